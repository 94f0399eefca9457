package io.tempotrace.gateway.threads;

import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.LoggerFactory;

/** Runs tasks again and again, on a thread that starts with the first. A failure is logged once. */
public final class Repeated {
  private final ScheduledExecutorService timer;

  public Repeated(String name) {
    timer = Executors.newSingleThreadScheduledExecutor(Threads.named(name));
  }

  public void every(Duration pause, Runnable task) {
    AtomicBoolean failing = new AtomicBoolean();
    Runnable guarded =
        () -> {
          try {
            task.run();
            failing.set(false);
          } catch (RuntimeException e) {
            if (!failing.getAndSet(true)) {
              LoggerFactory.getLogger(Repeated.class).warn("will try again: {}", e.toString());
            }
          }
        };
    var unused = timer.scheduleWithFixedDelay(guarded, 0, pause.toMillis(), TimeUnit.MILLISECONDS);
  }

  public void stop() throws InterruptedException {
    Threads.stop(timer);
  }
}
