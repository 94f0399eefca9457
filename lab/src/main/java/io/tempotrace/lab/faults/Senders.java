package io.tempotrace.lab.faults;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Threads that repeat a step until closed. A step that fails makes closing fail. */
final class Senders implements AutoCloseable {
  interface Step {
    void run() throws IOException, InterruptedException;
  }

  private final ExecutorService pool = Executors.newCachedThreadPool();
  private final List<java.util.concurrent.Future<Boolean>> loops = new ArrayList<>();
  private volatile boolean done;

  Senders add(int threads, Step step) {
    for (int i = 0; i < threads; i++) {
      loops.add(
          pool.submit(
              () -> {
                while (!done) {
                  step.run();
                }
                return true;
              }));
    }
    return this;
  }

  @Override
  public void close() throws IOException {
    done = true;
    try {
      for (var loop : loops) {
        loop.get();
      }
    } catch (ExecutionException e) {
      throw new IOException(String.valueOf(e.getCause()), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      pool.shutdownNow();
    }
  }
}
