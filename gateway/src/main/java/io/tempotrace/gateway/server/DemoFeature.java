package io.tempotrace.gateway.server;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the demo's agents and switches reporting, since what they said goes stale in seconds. */
final class DemoFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(DemoFeature.class);
  private static final Duration SAMPLE_INTERVAL = Duration.ofSeconds(5);

  private final GatewayConfig config;
  private final DemoClocks clocks;
  private final DemoReports reports;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("demo"));

  DemoFeature(
      GatewayConfig config, ClockSampleFiles files, ClockHistory history, IntFeature collector) {
    this.config = config;
    try {
      clocks = new DemoClocks(files, history);
      reports = new DemoReports(collector);
    } catch (IOException e) {
      throw new StartException("cannot load the example reports: " + e.getMessage());
    }
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    clocks.fillPast(nowNs());
    repeat(SAMPLE_INTERVAL, clocks::report);
    if (config.switches().containsAll(Demo.switches())) {
      reports.fillPast(nowNs());
      repeat(DemoReports.TICK, reports::report);
    } else {
      LOG.warn("the demo's fabric is left out: a configured switch has one of its names or ids");
    }
  }

  @Override
  public void stop() throws InterruptedException {
    Threads.stop(timer);
  }

  private void repeat(Duration interval, LongConsumer report) {
    var unused =
        timer.scheduleWithFixedDelay(
            () -> {
              try {
                report.accept(nowNs());
              } catch (RuntimeException e) {
                LOG.warn("cannot replay the demo's reports: {}", e.getMessage());
              }
            },
            interval.toMillis(),
            interval.toMillis(),
            TimeUnit.MILLISECONDS);
  }

  private long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(config.store().clockMs().getAsLong());
  }
}
