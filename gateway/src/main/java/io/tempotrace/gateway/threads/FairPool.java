package io.tempotrace.gateway.threads;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Threads that take turns among lanes, so that one caller's backlog does not delay another's work.
 * A capped lane never has all the threads, so its slow tasks do not either.
 */
public final class FairPool {
  /** A lane has as many tasks as it may. */
  public static final class LaneFullException extends RejectedExecutionException {
    private static final long serialVersionUID = 1L;
  }

  private static final class Lane {
    final Deque<Runnable> waiting = new ArrayDeque<>();
    int running;
    int mostRunning;
  }

  private final int threads;
  private final ExecutorService pool;

  /** The lane that was served longest ago comes first. */
  private final Map<Object, Lane> lanes = new LinkedHashMap<>();

  private int busy;

  public FairPool(String name, int threads) {
    this.threads = threads;
    this.pool = Threads.pool(name, threads, Integer.MAX_VALUE);
  }

  /**
   * Queues a task.
   *
   * @param key one of a few
   * @param mostTasks that may wait or run in this lane
   * @throws RejectedExecutionException if the lane is full, or the pool has stopped
   */
  public synchronized void execute(Object key, boolean capped, int mostTasks, Runnable task) {
    Lane lane = lanes.computeIfAbsent(key, unused -> new Lane());
    if (pool.isShutdown()) {
      throw new RejectedExecutionException("stopped");
    } else if (lane.waiting.size() + lane.running >= mostTasks) {
      throw new LaneFullException();
    }
    lane.mostRunning = capped ? Math.max(1, threads - 1) : threads;
    lane.waiting.add(task);
    if (busy < threads) {
      busy++;
      pool.execute(this::work);
    }
  }

  /** Lets waiting tasks finish. */
  public void stop() throws InterruptedException {
    synchronized (this) {
      pool.shutdown();
    }
    Threads.stop(pool);
  }

  private void work() {
    for (Runnable task = next(); task != null; task = next()) {
      task.run();
    }
  }

  private synchronized @Nullable Runnable next() {
    for (Map.Entry<Object, Lane> entry : lanes.entrySet()) {
      Lane lane = entry.getValue();
      if (!lane.waiting.isEmpty() && lane.running < lane.mostRunning) {
        lanes.remove(entry.getKey());
        lanes.put(entry.getKey(), lane);
        lane.running++;
        Runnable task = lane.waiting.remove();
        return () -> run(lane, task);
      }
    }
    busy--;
    return null;
  }

  private void run(Lane lane, Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      LoggerFactory.getLogger(FairPool.class).error("a task failed", e);
    } finally {
      synchronized (this) {
        lane.running--;
      }
    }
  }
}
