package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.otlp.RequestTooLargeException;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.ClusterRole;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.gateway.kafka.Clients;
import io.tempotrace.gateway.kafka.Publisher;
import io.tempotrace.gateway.kafka.Writer;
import io.tempotrace.store.SpanSink;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.log.Receipt;
import io.vertx.core.Vertx;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A cluster's roles: publishing spans, writing them, and refusing what this process does not do.
 */
final class KafkaFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaFeature.class);
  private static final Pattern QUERIES =
      Pattern.compile(
          "/api/(v1/(traces|sql|jobs)|v3|traces|services|operations|dependencies)(/.*)?");

  private static final SpanSink NO_INGEST =
      new SpanSink() {
        @Override
        public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
          return CompletableFuture.failedFuture(
              new Refusal(
                  Refusal.Reason.FORBIDDEN,
                  "this process lacks the ingest role; send spans to an ingest gateway"));
        }

        @Override
        public boolean isBusy() {
          return false;
        }

        @Override
        public @Nullable String problem() {
          return null;
        }
      };

  private final GatewayConfig config;
  private final Cluster cluster;
  private final SpanStore store;
  private final ClockGate clocks;
  private final MeterRegistry registry;
  private final @Nullable Publisher publisher;
  private volatile @Nullable Writer writer;

  KafkaFeature(
      GatewayConfig config,
      Cluster cluster,
      SpanStore store,
      ClockGate clocks,
      MeterRegistry registry) {
    this.config = config;
    this.cluster = cluster;
    this.store = store;
    this.clocks = clocks;
    this.registry = registry;
    this.publisher =
        cluster.has(ClusterRole.INGEST)
            ? new Publisher(
                config.cluster().kafka(), store.folder("buffer"), store::nowMs, registry)
            : null;
    registry.gauge("tempotrace.cluster.leading", cluster, each -> each.leads() ? 1 : 0);
  }

  SpanSink sink() {
    return publisher != null ? publisher : NO_INGEST;
  }

  /** An ingest gateway stays ready without the shared directory, as long as it can take spans. */
  @Nullable String problem() {
    Writer running = writer;
    if (publisher != null) {
      return publisher.problem();
    }
    return running != null && running.problem() != null
        ? "the writer cannot write: " + running.problem()
        : store.problem();
  }

  /** Comes before every route. */
  void checkRole(RoutingContext routing) {
    if (!cluster.has(ClusterRole.QUERY) && QUERIES.matcher(routing.normalizedPath()).matches()) {
      throw ApiException.forbidden("this process lacks the query role; ask a query gateway");
    }
    routing.next();
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    if (publisher == null && !cluster.has(ClusterRole.WRITER)) {
      return;
    }
    Clients clients = new Clients(vertx, config.cluster().kafka());
    try {
      boolean reached = reach(clients);
      if (publisher != null) {
        publisher.start(clients, reached);
      }
    } catch (IOException e) {
      throw new StartException("cannot use " + clients.options() + ": " + e.getMessage());
    }
    if (cluster.has(ClusterRole.WRITER)) {
      Writer started =
          new Writer(clients, cluster, store, config.store().sealBytes(), this::decode, registry);
      writer = started;
      started.start();
    }
  }

  @Override
  public void stop() throws InterruptedException {
    Writer running = writer;
    if (publisher != null) {
      publisher.stop();
    }
    if (running != null) {
      running.stop();
    }
  }

  private static boolean reach(Clients clients) throws IOException {
    try {
      clients.ensureTopics(List.of(clients.options().topic()));
      return true;
    } catch (IOException e) {
      if (Clients.isMisconfigured(e)) {
        throw e;
      }
      LOG.warn("starting without {}: {}", clients.options(), e.getMessage());
      return false;
    }
  }

  private DecodedRequest decode(byte[] request, int tenant) {
    if (request.length > config.decode().requestBytes()) {
      throw new RequestTooLargeException("the record", config.decode().requestBytes());
    }
    return OtlpDecoder.decode(
        request, new DecodeContext(config.decode(), tenant, config.dc(), clocks, true));
  }
}
