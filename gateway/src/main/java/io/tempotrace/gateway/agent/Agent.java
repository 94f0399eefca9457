package io.tempotrace.gateway.agent;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.threads.Threads;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Samples the host's clock and publishes it. The sources and the gateway have threads of their own,
 * so that none of them can hold up the bound file.
 */
public final class Agent {
  private static final long TICK_MILLIS = 100;
  private static final long REPORT_NS = 1_000_000_000;
  private static final long RETRY_MILLIS = 1000;

  private final ClockWatch watch;
  private final Outbox outbox;
  private final @Nullable BoundFile file;
  private final Consumer<ClockSample> changes;
  private final Consumer<String> warnings;
  private final CountDownLatch stopping = new CountDownLatch(1);
  private @Nullable ClockSample reported;
  private long reportedNs;

  /**
   * An agent that is not yet running.
   *
   * @param changes hears each sample whose state or quality is new, or that has a step
   */
  public Agent(
      ClockWatch watch,
      Outbox outbox,
      @Nullable BoundFile file,
      Consumer<ClockSample> changes,
      Consumer<String> warnings) {
    this.watch = watch;
    this.outbox = outbox;
    this.file = file;
    this.changes = changes;
    this.warnings = warnings;
  }

  /** Runs until {@link #stop}, or until every source has ended. */
  public void run(List<Source> sources) throws InterruptedException {
    ExecutorService readers = Executors.newCachedThreadPool(Threads.named("agent-source"));
    ExecutorService sender = Executors.newSingleThreadExecutor(Threads.named("agent-sender"));
    AtomicInteger open = new AtomicInteger(sources.size());
    for (Source source : sources) {
      readers.execute(() -> follow(source, open));
    }
    sender.execute(this::send);
    try {
      while (!stopping.await(TICK_MILLIS, TimeUnit.MILLISECONDS)) {
        tick(Moment.now());
      }
    } finally {
      readers.shutdownNow();
      sender.shutdownNow();
      signOff(Moment.now());
    }
    if (sender.awaitTermination(1, TimeUnit.SECONDS)) {
      outbox.flush();
    }
  }

  public void stop() {
    stopping.countDown();
  }

  /** The file hears every tick; the gateway hears once a second, and of any change at once. */
  void tick(Moment now) {
    publish(watch.sample(now), now);
  }

  void signOff(Moment now) {
    ClockSample last = watch.sample(now);
    publish(
        new ClockSample(
            last.node(),
            last.timeNs(),
            ClockState.SILENT,
            ClockQuality.UNKNOWN,
            last.ptp(),
            ClockClaim.UNBOUNDED,
            0,
            last.validForNs(),
            0,
            last.stepNs(),
            -1,
            "",
            "the agent has stopped"),
        now);
  }

  private void publish(ClockSample sample, Moment now) {
    if (file != null) {
      file.publish(sample, now.monotonicNs());
    }
    boolean changed =
        reported == null
            || reported.state() != sample.state()
            || reported.quality() != sample.quality()
            || sample.stepNs() != 0
            || (sample.boundNs() < 0 && !sameWords(reported.reason(), sample.reason()));
    if (changed || now.monotonicNs() - reportedNs >= REPORT_NS) {
      outbox.add(sample);
      reported = sample;
      reportedNs = now.monotonicNs();
    }
    if (changed) {
      changes.accept(sample);
    }
  }

  /** The figures in a reason change with every line. */
  private static boolean sameWords(String a, String b) {
    return a.replaceAll("[0-9.]", "").equals(b.replaceAll("[0-9.]", ""));
  }

  private void follow(Source source, AtomicInteger open) {
    String trouble = "";
    try {
      while (true) {
        try {
          if (!source.read((entry, backlog) -> watch.accept(entry, backlog, Moment.now()))) {
            return;
          }
          trouble = "";
        } catch (IOException e) {
          String now = source.name() + ": " + TextInput.describe(e);
          if (!now.equals(trouble) && stopping.getCount() > 0) {
            warnings.accept(now + "; trying on");
          }
          trouble = now;
        }
        Thread.sleep(source.pauseMillis());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      if (open.decrementAndGet() == 0) {
        stop();
      }
    }
  }

  private void send() {
    try {
      while (true) {
        outbox.awaitSample();
        if (!outbox.flush()) {
          Thread.sleep(RETRY_MILLIS);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
