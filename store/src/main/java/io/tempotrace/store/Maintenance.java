package io.tempotrace.store;

import java.io.IOException;
import java.sql.SQLException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a chore on its own thread, every second and whenever it is woken. */
final class Maintenance {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);
  private static final long PERIOD_MS = 1000;

  interface Chore {
    /** Returns whether there may be more to do at once. */
    boolean run() throws IOException, SQLException;
  }

  private final Chore chore;
  private final Thread thread;
  private final Semaphore wakeUps = new Semaphore(0);
  private final AtomicLong failures = new AtomicLong();
  private volatile boolean stopping;
  private volatile @Nullable String failure;

  Maintenance(String name, Chore chore) {
    this.chore = chore;
    this.thread = new Thread(this::run, name);
    thread.setDaemon(true);
  }

  void start() {
    thread.start();
  }

  void wake() {
    if (failure == null) {
      wakeUps.release();
    }
  }

  long failures() {
    return failures.get();
  }

  /** Why the last run failed, or null if it did not. */
  @Nullable String failure() {
    return failure;
  }

  /** Waits for the current run. An interrupt would close the file channels that it uses. */
  void stop() throws InterruptedException {
    stopping = true;
    wakeUps.release();
    thread.join();
  }

  private void run() {
    try {
      while (!stopping) {
        if (!runOnce() && wakeUps.tryAcquire(PERIOD_MS, TimeUnit.MILLISECONDS)) {
          wakeUps.drainPermits();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private boolean runOnce() {
    try {
      boolean more = chore.run();
      failure = null;
      return more;
    } catch (IOException | SQLException | RuntimeException | OutOfMemoryError e) {
      failures.incrementAndGet();
      if (failure == null) {
        LOG.error("{} failed, and will try again each second", thread.getName(), e);
      }
      failure = thread.getName() + " failed: " + e.getMessage();
      return false;
    }
  }
}
