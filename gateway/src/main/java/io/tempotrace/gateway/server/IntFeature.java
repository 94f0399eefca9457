package io.tempotrace.gateway.server;

import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.IntOptions;
import io.tempotrace.gateway.hops.CaptureImport;
import io.tempotrace.gateway.hops.HopTable;
import io.tempotrace.gateway.hops.HopWriter;
import io.tempotrace.gateway.hops.LiveReports;
import io.tempotrace.gateway.hops.ReportCounts;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.gateway.udp.UdpListener;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.records.NumberTable;
import io.tempotrace.store.table.LineTable;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Switches' reports. One thread decodes them all, whichever way they come. */
final class IntFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(IntFeature.class);
  private static final int MAX_WAITING_BYTES = 16 << 20;
  private static final int TASK_BYTES = 1024;

  private final Shared shared;
  private final IntOptions options;
  private final NumberTable table;
  private final Reporters switches;
  private final HopWriter writer;
  private final LiveReports live;
  private final ReportCounts counts;
  private final CaptureImport captures;
  private final UdpListener listener = UdpListener.onOneThread("int");
  private final Semaphore waiting = new Semaphore(MAX_WAITING_BYTES);
  private final ScheduledExecutorService timers =
      Executors.newScheduledThreadPool(2, Threads.named("int-sealer"));
  private volatile int port = Endpoints.OFF;
  private boolean sealingFails;

  IntFeature(Shared shared, Consumer<Report> delays) {
    this.shared = shared;
    GatewayConfig config = shared.config();
    options = config.reports();
    LongSupplier clockMs = config.store().clockMs();
    table =
        new NumberTable(
            shared.place("hops"),
            shared.store().folder("scratch"),
            HopTable.COLUMNS,
            options.retention(),
            config.query().timeout().plusSeconds(30),
            clockMs);
    switches = options.newReporters(config.switches());
    writer = new HopWriter(table);
    live =
        new LiveReports(
            switches, options.marks(), writer, delays, () -> clockMs.getAsLong() * 1_000_000);
    captures = new CaptureImport(config, table, shared.cluster().common("hops").resolve("imports"));
    counts = new ReportCounts(switches, writer, shared.registry());
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    var unusedSeal = timers.scheduleWithFixedDelay(this::seal, 1, 1, TimeUnit.SECONDS);
    var unusedPublish =
        timers.scheduleWithFixedDelay(counts::publish, 250, 250, TimeUnit.MILLISECONDS);
    port = listen(endpoints.host(), endpoints.intPort(), "--int-port");
    listen(endpoints.host(), options.sflowPort(), "int.sflow_port");
  }

  int port() {
    return port;
  }

  /** A packet-in from a switch's P4Runtime stream. Called on an event loop. */
  void packetIn(long switchId, byte[] payload) {
    hand(switchId, TASK_BYTES + payload.length, () -> live.packetIn(switchId, payload));
  }

  /** One entry of a digest, by its fields' names. Called on an event loop. */
  void digest(long switchId, Map<String, Long> fields) {
    hand(switchId, TASK_BYTES, () -> live.digest(switchId, fields));
  }

  @Override
  public void mount(Router router) {
    counts.mount(router, shared.reads());
    captures.mount(router, shared.reads());
  }

  @Override
  public Map<String, Supplier<View>> views(Scope scope) {
    if (!scope.caller().isOperator()) {
      return Map.of();
    }
    return Map.of(
        HopTable.VIEW,
        () -> {
          LineTable.Source source = table.source(HopTable.select(shared.config().switches()));
          return new View.OfFiles(HopTable.VIEW, source.files(), source.query());
        });
  }

  @Override
  public void stop() throws InterruptedException {
    listener.close();
    live.flush();
    writer.stop();
    Threads.stop(timers);
  }

  private int listen(String host, int wanted, String setting) {
    try {
      return wanted == Endpoints.OFF
          ? Endpoints.OFF
          : listener.listen(
              host, wanted == Endpoints.ANY ? 0 : wanted, options.receiveBufferBytes(), live);
    } catch (IOException e) {
      throw new StartException(
          "cannot listen for switches' reports on %s:%d (%s); choose another %s, or 0 for none"
              .formatted(host, wanted, e.getMessage(), setting));
    }
  }

  private void hand(long switchId, int bytes, Runnable work) {
    if (waiting.tryAcquire(bytes)) {
      listener.execute(
          () -> {
            waiting.release(bytes);
            work.run();
          },
          live);
    } else {
      synchronized (switches) {
        switches.of(switchId).refused("its P4Runtime stream sends faster than the collector reads");
      }
    }
  }

  private void seal() {
    try {
      table.maintain();
      sealingFails = false;
    } catch (IOException | SQLException | RuntimeException e) {
      if (!sealingFails) {
        LOG.error("cannot seal hops; they stay in their log, and sealing is tried again", e);
      }
      sealingFails = true;
    }
  }
}
