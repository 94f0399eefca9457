package io.tempotrace.gateway.metrics;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonGenerator;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.ClientTls;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.LineTable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.ext.web.Router;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Scrapes the configured targets. An event loop only collects a page's bytes, so a target that
 * hangs holds no thread; this class's own threads parse and store.
 */
public final class Scraper {
  private static final Logger LOG = LoggerFactory.getLogger(Scraper.class);

  /** How a target's last scrape went. The time is 0 before the first. */
  private record Result(long timeNs, int samples, long ignored, @Nullable String error) {}

  private final MetricStore store;
  private final BooleanSupplier leads;

  /** Where a cluster's leader tells the others how the targets are. */
  private final @Nullable Path board;

  private final LongSupplier clockMs;
  private final List<Target> targets;
  private final Semaphore room = new Semaphore(128 << 20);
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(2, Threads.named("scraper"));

  /** Held because Vert.x closes a client that nothing refers to. */
  private final Map<ClientTls, HttpClient> clients = new HashMap<>();

  public Scraper(MetricStore store, GatewayConfig config, MeterRegistry registry) {
    this(store, config, registry, () -> true, null);
  }

  /** Scrapes only while this process leads. */
  public Scraper(MetricStore store, GatewayConfig config, MeterRegistry registry, Cluster cluster) {
    this(
        store,
        config,
        registry,
        cluster::leads,
        cluster.isShared() ? cluster.common("scrapes.json") : null);
  }

  private Scraper(
      MetricStore store,
      GatewayConfig config,
      MeterRegistry registry,
      BooleanSupplier leads,
      @Nullable Path board) {
    this.leads = leads;
    this.board = board;
    this.store = store;
    this.clockMs = config.store().clockMs();
    this.targets =
        config.metrics().scrape().stream().map(scrape -> new Target(scrape, registry)).toList();
  }

  public void start(Vertx vertx) {
    for (int i = 0; i < targets.size(); i++) {
      Target target = targets.get(i);
      HttpClient http =
          clients.computeIfAbsent(
              target.scrape.tls(),
              tls -> {
                HttpClientOptions options = new HttpClientOptions().setKeepAlive(false);
                tls.applyTo(options);
                return vertx.createHttpClient(options);
              });
      long intervalMs = target.scrape.interval().toMillis();
      // Spread over the interval, so that they do not all answer at once.
      var unused =
          threads.scheduleWithFixedDelay(
              () -> target.begin(vertx, http),
              intervalMs * i / targets.size(),
              intervalMs,
              TimeUnit.MILLISECONDS);
    }
  }

  public void stop() throws InterruptedException {
    Threads.stop(threads);
  }

  public void mount(Router router, Workers reads) {
    router
        .get("/api/v1/metrics/targets")
        .handler(routing -> reads.submit(routing, reply -> reply.json(this::answer)));
  }

  /** Call every few seconds in a cluster. */
  public void publish() {
    if (board == null || targets.isEmpty() || !leads.getAsBoolean()) {
      return;
    }
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (JsonGenerator out = LineTable.JSON.createGenerator(bytes)) {
        write(out);
      }
      DurableFiles.replaceShared(board, bytes.toByteArray());
    } catch (IOException e) {
      LOG.debug("the other processes will show an older state of the targets", e);
    }
  }

  private void answer(JsonGenerator out) throws IOException {
    if (board == null || targets.isEmpty() || leads.getAsBoolean() || !Files.exists(board)) {
      write(out);
    } else {
      out.writeRawValue(Files.readString(board));
    }
  }

  private void write(JsonGenerator out) throws IOException {
    out.writeStartObject();
    out.writeArrayFieldStart("targets");
    for (Target target : targets) {
      Result last = target.last;
      out.writeStartObject();
      out.writeStringField("url", target.name);
      out.writeNumberField("tenant", target.scrape.given().tenant());
      out.writeBooleanField("up", last.timeNs() > 0 && last.error() == null);
      out.writeStringField(
          "last_scrape_ns", last.timeNs() == 0 ? null : Long.toString(last.timeNs()));
      out.writeStringField("error", last.error());
      out.writeNumberField("samples", last.samples());
      out.writeNumberField("ignored", last.ignored());
      out.writeNumberField("scrapes", (long) (target.succeeded.count() + target.failed.count()));
      out.writeNumberField("failures", (long) target.failed.count());
      out.writeEndObject();
    }
    out.writeEndArray();
    out.writeEndObject();
  }

  private final class Target {
    final MetricsOptions.Scrape scrape;

    /** Without the query, which may hold a key. */
    final String name;

    final Counter succeeded;
    final Counter failed;
    volatile Result last = new Result(0, 0, 0, null);
    private final AtomicBoolean running = new AtomicBoolean();

    Target(MetricsOptions.Scrape scrape, MeterRegistry registry) {
      this.scrape = scrape;
      name = scrape.url().toString().split("[?#]", -1)[0];
      succeeded = registry.counter("tempotrace.scrapes", "url", name, "outcome", "ok");
      failed = registry.counter("tempotrace.scrapes", "url", name, "outcome", "failed");
    }

    void begin(Vertx vertx, HttpClient http) {
      if (!leads.getAsBoolean() || !running.compareAndSet(false, true)) {
        return;
      }
      long timeNs = clockMs.getAsLong() * 1_000_000;
      try {
        List<String> tokens = scrape.token().read();
        Download download = new Download(scrape, room);
        vertx.runOnContext(
            now -> {
              var unused =
                  Future.succeededFuture()
                      .compose(ready -> download.start(vertx, http, tokens))
                      .toCompletionStage()
                      .whenCompleteAsync(
                          (done, failure) -> end(read(download, timeNs, failure)), threads);
            });
      } catch (RuntimeException e) {
        end(failure(timeNs, e));
      }
    }

    private Result read(Download download, long timeNs, @Nullable Throwable failure) {
      try {
        if (failure != null) {
          return failure(timeNs, failure);
        }
        URI url = scrape.url();
        int port = url.getPort() >= 0 ? url.getPort() : url.getScheme().equals("https") ? 443 : 80;
        Harvest harvest = new Harvest(scrape.given(), url.getHost() + ":" + port, true);
        download.parse(timeNs, harvest);
        store.add(harvest);
        return new Result(
            timeNs, harvest.size, harvest.ignored, harvest.rejected > 0 ? harvest.message() : null);
      } catch (IOException | RuntimeException e) {
        return failure(timeNs, e);
      } finally {
        download.release();
      }
    }

    private Result failure(long timeNs, Throwable cause) {
      return new Result(
          timeNs,
          0,
          0,
          Excerpts.shorten(requireNonNullElse(cause.getMessage(), cause.toString()), 300));
    }

    private void end(Result result) {
      if (result.error() != null && last.error() == null) {
        LOG.warn("scraping {} failed: {}", name, result.error());
      } else if (result.error() == null && last.error() != null) {
        LOG.info("scraping {} works again", name);
      }
      last = result;
      (result.error() == null ? succeeded : failed).increment();
      running.set(false);
    }
  }
}
