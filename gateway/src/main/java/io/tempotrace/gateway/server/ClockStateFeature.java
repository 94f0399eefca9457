package io.tempotrace.gateway.server;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.threads.Repeated;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.tempotrace.store.retention.Lifetimes;
import io.tempotrace.store.retention.SteadyClock;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.stream.IntStream;

/** Keeps policies and clock history the same as on the other processes, and expires the samples. */
final class ClockStateFeature implements Feature {
  private final Shared shared;
  private final ClockSampleFiles samples;
  private final Repeated following = new Repeated("clock-state");

  ClockStateFeature(Shared shared, ClockSampleFiles samples) {
    this.shared = shared;
    this.samples = samples;
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    if (shared.cluster().isShared()) {
      following.every(Duration.ofMillis(500), shared.policies()::follow);
      following.every(Duration.ofMillis(500), samples::follow);
    }
    StoreOptions store = shared.config().store();
    // Samples belong to no tenant, and any span that is still there may need them.
    Duration longest =
        IntStream.range(0, Tenants.COUNT)
            .mapToObj(
                tenant -> store.keeping().lifetimes().longest(tenant).orElse(Lifetimes.FOREVER))
            .reduce(Duration.ZERO, (a, b) -> a.compareTo(b) > 0 ? a : b);
    if (!longest.equals(Lifetimes.FOREVER)) {
      SteadyClock clock = new SteadyClock(store.clockMs(), System::nanoTime, Duration.ofHours(1));
      following.every(
          Duration.ofMinutes(1), () -> samples.expire(clock.getAsLong() - longest.toMillis()));
    }
  }

  @Override
  public void erase(int tenant) {
    shared.policies().set(tenant, null);
  }

  @Override
  public void stop() throws InterruptedException {
    following.stop();
  }
}
