package io.tempotrace.gateway.server;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.policy.PolicyGate;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.access.Quotas;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.api.AnalysisRoutes;
import io.tempotrace.gateway.api.ClockRoutes;
import io.tempotrace.gateway.api.HealthRoutes;
import io.tempotrace.gateway.api.JobRoutes;
import io.tempotrace.gateway.api.OpenApiRoutes;
import io.tempotrace.gateway.api.PolicyRoutes;
import io.tempotrace.gateway.api.SearchRoutes;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.gateway.api.TraceLookup;
import io.tempotrace.gateway.api.TraceRoutes;
import io.tempotrace.gateway.api.WhatIfRoutes;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.fabric.Fabric;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.OtlpHttp;
import io.tempotrace.gateway.policy.Policies;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.worker.Scratch;
import io.tempotrace.query.sql.worker.SqlWorkers;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Everything behind the listeners, made once and shared by all event loops. */
final class Services {
  private static final int CORES = Runtime.getRuntime().availableProcessors();

  final Ingest ingest;
  final UdpFeature udp;
  final ProxyFeature proxy;
  final FlightFeature flight;
  final IntFeature reports;
  final MetricsFeature metrics;
  final GatewayConfig config;
  private final List<Feature> features = new CopyOnWriteArrayList<>();

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Credentials credentials;
  final Cluster cluster;
  private final SpanStore store;
  private final ClockHistory history = new ClockHistory();
  private final ClockSampleFiles clockSamples;
  private final SqlEngine engine;
  private final AnalysisFeature analysis;
  private final @Nullable KafkaFeature kafka;
  private final Views views;
  private final DiagnosisFeature diagnosis;

  private final ScheduledExecutorService timers =
      Executors.newSingleThreadScheduledExecutor(Threads.named("timer"));
  private final ScheduledFuture<?> reloading;
  private final List<Consumer<Router>> routes;

  // Apart, so that slow queries hold up neither a look-up by id nor a scrape.
  private final Workers queries;
  private final Workers analysts;
  private final Workers reads;
  private final Workers changes;

  private volatile @Nullable String notReady = "the gateway is starting";

  Services(Path data, GatewayConfig config) {
    this.config = config;

    cluster = new Cluster(data, config.cluster());
    store = cluster.openStore(config.store());
    AuditLog audit = new AuditLog(Shared.place(cluster, store, "audit"), config.store().clockMs());
    Policies policies;
    try {
      credentials = new Credentials(config.access(), audit);
      policies = new Policies(cluster.common("policies"), config.policies(), audit);
      clockSamples =
          new ClockSampleFiles(
              cluster.own("clocks"),
              () -> cluster.others("clocks"),
              store::hasRoom,
              32 << 20,
              history);
    } catch (RuntimeException e) {
      store.close();
      throw e;
    }
    Quotas quotas = new Quotas(credentials::quotaOf, System::nanoTime, registry);
    queries = new Workers("query", Math.max(3, Math.min(4, CORES)), quotas);
    analysts = new Workers("analysis", Math.max(2, CORES), quotas);
    reads = new Workers("read", Math.max(4, CORES), quotas);
    changes = new Workers("change", 4, quotas);
    reloading =
        timers.scheduleWithFixedDelay(
            () -> {
              credentials.reload();
              policies.reload();
            },
            1,
            1,
            TimeUnit.SECONDS);
    engine = new SqlEngine(config.query());
    Fabric delayMap = Fabric.of(config);
    FabricDelays delays = delayMap.delays();

    Analyses analyses =
        new Analyses(
            store,
            tenant -> new ClockContext(policies.of(tenant), history, config.topology(), delays));
    PolicyGate gate = new PolicyGate(policies::of, history);
    kafka = cluster.isShared() ? new KafkaFeature(config, cluster, store, gate, registry) : null;
    ingest =
        new Ingest(
            kafka != null ? kafka.sink() : store, config, gate, this::stored, registry, quotas);
    Shared shared =
        new Shared(
            config,
            registry,
            store,
            ingest,
            policies,
            history,
            credentials::tokens,
            reads,
            audit,
            cluster);
    SamplingFeature sampling = new SamplingFeature(shared);
    StitchFeature stitch = new StitchFeature(shared);
    udp = new UdpFeature(shared, sampling.observer());
    proxy = new ProxyFeature(shared);
    FabricFeature fabric = new FabricFeature(shared, delayMap);
    reports = new IntFeature(shared, fabric::accept);
    features.addAll(
        List.of(sampling, stitch, udp, proxy, new P4Feature(shared, reports), reports, fabric));
    metrics = new MetricsFeature(shared);
    diagnosis = new DiagnosisFeature(shared, analyses, metrics.metrics());
    features.addAll(List.of(new PagesFeature(shared), metrics, diagnosis, diagnosis.models));
    analysis =
        new AnalysisFeature(shared, analyses, diagnosis.diagnoses::learnFrom, this::overEveryone);
    // Early, so that nothing is learnt again from a tenant that is being forgotten.
    features.add(0, analysis);
    views =
        new Views(
            store,
            clockSamples,
            analysis.results,
            audit,
            engine,
            new Scratch(store.folder("exports")),
            features);
    TraceLookup traces = new TraceLookup(store, stitch.peers());
    features.add(new ViewersFeature(shared, traces, analyses, engine, queries, analysts));
    flight = new FlightFeature(config, this::guard, views, queries);
    features.add(flight);
    features.add(new RetentionFeature(shared, this::erase, this::forget, changes));
    features.add(new ClockStateFeature(shared, clockSamples));
    features.add(new IcebergFeature(shared));
    if (kafka != null) {
      features.add(kafka); // Last, so that it stops after those that send spans.
    }
    OtlpHttp otlp = new OtlpHttp(ingest);
    routes =
        List.of(
            router -> router.post("/v1/traces").handler(otlp),
            new HealthRoutes(registry, store, this::whyNotReady, reads)::mount,
            new OpenApiRoutes(reads)::mount,
            new TraceRoutes(traces, analyses, reads)::mount,
            new AnalysisRoutes(traces, analyses, diagnosis.diagnoses, analysts)::mount,
            new PolicyRoutes(policies, changes)::mount,
            new ClockRoutes(
                    clockSamples, history, config.topology(), config.store().clockMs(), changes)
                ::mount,
            new SearchRoutes(store, engine, queries)::mount,
            new WhatIfRoutes(traces, analyses, analysts)::mount,
            new JobRoutes(views, queries)::mount,
            new SqlRoutes(views, config.query(), queries)::mount);
  }

  Guard guard(Endpoints endpoints) {
    List<String> hosts = new ArrayList<>(config.access().allowedHosts());
    hosts.add(endpoints.host().toLowerCase(Locale.ROOT));
    return new Guard(credentials::tokens, hosts, endpoints.insecure(), registry);
  }

  void mount(Router router) {
    if (kafka != null) {
      router.route().handler(kafka::checkRole);
    }
    routes.forEach(group -> group.accept(router));
    features.forEach(feature -> feature.mount(router));
  }

  /** Call before any span can arrive. */
  void start() {
    analysis.begin();
  }

  /** Call before the features start. The demo's is first, to stop before those that it feeds. */
  void loadDemo() {
    Demo.load(ingest);
    features.add(0, new DemoFeature(config, clockSamples, history, reports));
  }

  void startFeatures(Vertx vertx, Endpoints endpoints) {
    features.forEach(feature -> feature.start(vertx, endpoints));
  }

  void markReady() {
    notReady = null;
    SqlWorkers.SHARED.prepare();
  }

  void beginShutdown() {
    notReady = "the gateway is shutting down";
    queries.cancelAll();
  }

  void close() throws InterruptedException {
    try (store;
        engine) {
      reloading.cancel(false);
      Threads.stop(timers);
      for (Feature feature : features) {
        feature.stop();
      }
      ingest.stop();
      analysis.end();
      diagnosis.save();
      for (Workers workers : List.of(queries, analysts, reads, changes)) {
        workers.stop();
      }
    }
  }

  private SqlResult overEveryone(String sql, Cancellation cancellation) {
    return views.run(
        sql, IntStream.range(0, Tenants.COUNT).boxed().toList(), Integer.MAX_VALUE, cancellation);
  }

  private void erase(int tenant) {
    features.forEach(feature -> feature.erase(tenant));
  }

  private void forget(int tenant) {
    features.forEach(feature -> feature.forget(tenant));
  }

  private void stored(SpanBatch batch) {

    features.forEach(feature -> feature.stored(batch));
  }

  private Optional<String> whyNotReady() {
    return Optional.ofNullable(notReady)
        .or(() -> Optional.ofNullable(kafka != null ? kafka.problem() : store.problem()));
  }
}
