package io.tempotrace.gateway.threads;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;

/** Pools for the work that must stay off the event loops. */
public final class Threads {
  private Threads() {}

  /** Rejects work once {@code queueLength} tasks are waiting. */
  public static ExecutorService pool(String name, int threads, int queueLength) {
    return new ThreadPoolExecutor(
        threads, threads, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(queueLength), named(name));
  }

  public static ThreadFactory named(String name) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      Thread thread = new Thread(task, name + "-" + count.incrementAndGet());
      thread.setDaemon(true);
      return thread;
    };
  }

  /** Lets waiting tasks finish, but does not hang on one that will not. */
  public static void stop(ExecutorService pool) throws InterruptedException {
    pool.shutdown();
    if (!pool.awaitTermination(10, TimeUnit.SECONDS)) {
      LoggerFactory.getLogger(Threads.class).warn("going on without waiting for {}", pool);
    }
  }
}
