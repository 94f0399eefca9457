package io.tempotrace.formats.pytorch;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Does work on several threads, and hands the results to the calling one in the order given. */
final class InOrder {
  private record Job<T>(FutureTask<T> task, Consumer<T> taker) {
    void deliver() {
      try {
        taker.accept(task.get());
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Error error) {
          throw error;
        }
        throw (RuntimeException) e.getCause();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IllegalStateException("reading was interrupted", e);
      }
    }
  }

  private final Deque<Job<?>> pending = new ArrayDeque<>();
  private final int mostAtOnce;

  /** With 1, all happens on the calling thread. */
  InOrder(int mostAtOnce) {
    this.mostAtOnce = mostAtOnce;
  }

  <T> void add(Supplier<T> work, Consumer<T> taker) {
    FutureTask<T> task = new FutureTask<>(work::get);
    pending.add(new Job<>(task, taker));
    if (mostAtOnce > 1) {
      ForkJoinPool.commonPool().execute(task);
    }
    while (!pending.isEmpty()
        && (pending.size() >= mostAtOnce || pending.element().task().isDone())) {
      deliverFirst();
    }
  }

  void finish() {
    while (!pending.isEmpty()) {
      deliverFirst();
    }
  }

  private void deliverFirst() {
    // Rather than wait, it takes on whatever has not begun; a task runs only once.
    for (Job<?> job : pending) {
      if (!pending.element().task().isDone()) {
        job.task().run();
      }
    }
    pending.remove().deliver();
  }
}
