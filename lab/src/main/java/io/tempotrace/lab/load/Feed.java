package io.tempotrace.lab.load;

import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Sends a workload's requests in order, on several connections, as fast as allowed. */
final class Feed implements AutoCloseable {
  private final OtlpSender sender;
  private final ExecutorService pool;
  private final List<java.util.concurrent.Future<Boolean>> loops = new ArrayList<>();
  private final AtomicLong next = new AtomicLong();
  private final AtomicLong acknowledged = new AtomicLong();
  private final long startNs = System.nanoTime();
  private volatile boolean stopping;

  /** A rate of 0 spans a second is no limit. */
  Feed(URI url, Workload workload, long requests, int connections, long rate) {
    sender = new OtlpSender(url);
    pool = Executors.newFixedThreadPool(connections);
    for (int i = 0; i < connections; i++) {
      loops.add(
          pool.submit(
              () -> {
                for (long number; !stopping && (number = next.getAndIncrement()) < requests; ) {
                  if (rate > 0) {
                    TimeUnit.NANOSECONDS.sleep(
                        startNs
                            + (long)
                                (1e9 * (double) number * Workload.SPANS_PER_REQUEST / (double) rate)
                            - System.nanoTime());
                  }
                  sender.send(workload.request(number));
                  acknowledged.addAndGet(Workload.SPANS_PER_REQUEST);
                }
                return true;
              }));
    }
    pool.shutdown();
  }

  /** Returns whether all was sent within the time. */
  boolean await(Duration most) throws InterruptedException {
    return pool.awaitTermination(most.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** Waits for the requests under way, and throws if any failed. */
  void finish() throws InterruptedException, ExecutionException {
    stopping = true;
    for (var loop : loops) {
      loop.get();
    }
  }

  long spans() {
    return acknowledged.get();
  }

  double seconds() {
    return (double) (System.nanoTime() - startNs) / 1e9;
  }

  long retries() {
    return sender.retries();
  }

  @Override
  public void close() {
    pool.shutdownNow();
    sender.close();
  }
}
