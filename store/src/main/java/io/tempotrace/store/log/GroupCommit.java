package io.tempotrace.store.log;

import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One thread that writes all waiting requests to the log, so that they share an fsync. */
public final class GroupCommit {
  private static final long FAILURE_LASTS_NS = 5_000_000_000L;

  private record Waiting(AppendLog.Entry entry, CompletableFuture<Boolean> done) {}

  private final AppendLog log;
  private final LongSupplier clockMs;
  private final Consumer<LogRecord> durable;
  private final Thread thread = new Thread(this::run, "store-log");
  private List<Waiting> waiting = new ArrayList<>();
  private boolean stopping;
  private volatile @Nullable String failure;
  private volatile long failedNs;

  /** Calls {@code durable} with each record, in order, before its request completes. */
  public GroupCommit(AppendLog log, LongSupplier clockMs, Consumer<LogRecord> durable) {
    this.log = log;
    this.clockMs = clockMs;
    this.durable = durable;
    thread.setDaemon(true);
    thread.start();
  }

  /** Completes, on the log's thread, with false for a repeat. The caller bounds what is waiting. */
  public synchronized CompletableFuture<Boolean> submit(AppendLog.Entry entry) {
    if (stopping) {
      return CompletableFuture.failedFuture(new StoreException("the store is shutting down"));
    }
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    waiting.add(new Waiting(entry, done));
    notifyAll();
    return done;
  }

  /**
   * Why the last write failed, or null. It lapses, since a gateway that is not ready gets no more.
   */
  public @Nullable String failure() {
    return System.nanoTime() - failedNs < FAILURE_LASTS_NS ? failure : null;
  }

  /** Writes what is waiting, then ends the thread. */
  public void stop() throws InterruptedException {
    synchronized (this) {
      stopping = true;
      notifyAll();
    }
    thread.join();
  }

  private void run() {
    try {
      for (List<Waiting> group = take(); !group.isEmpty(); group = take()) {
        commit(group);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized List<Waiting> take() throws InterruptedException {
    while (waiting.isEmpty() && !stopping) {
      wait();
    }
    List<Waiting> group = waiting;
    waiting = new ArrayList<>();
    return group;
  }

  private void commit(List<Waiting> group) {
    try {
      List<Optional<LogRecord>> records =
          log.append(group.stream().map(Waiting::entry).toList(), clockMs.getAsLong());
      records.forEach(record -> record.ifPresent(durable));
      failure = null;
      for (int i = 0; i < group.size(); i++) {
        group.get(i).done().complete(records.get(i).isPresent());
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      StoreException error = new StoreException("cannot write the log", e);
      failedNs = System.nanoTime();
      failure = error.getMessage();
      group.forEach(request -> request.done().completeExceptionally(error));
    }
  }
}
