package io.tempotrace.store.segment;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.LongSupplier;

/** Files that have left the table, and stay a while for readers in other processes. Thread-safe. */
public final class Removed {
  private record Entry(Path file, long bytes, long sinceMs, Runnable delete) {}

  private final long keepMs;
  private final LongSupplier clockMs;
  private final Deque<Entry> waiting = new ArrayDeque<>();

  public Removed(Duration keep, LongSupplier clockMs) {
    this.keepMs = keep.toMillis();
    this.clockMs = clockMs;
  }

  synchronized void add(Path file, long bytes, Runnable delete) {
    waiting.add(new Entry(file, bytes, clockMs.getAsLong(), delete));
    deleteDue();
  }

  public synchronized void deleteDue() {
    long nowMs = clockMs.getAsLong();
    while (!waiting.isEmpty() && Math.abs(nowMs - waiting.getFirst().sinceMs()) >= keepMs) {
      waiting.removeFirst().delete().run();
    }
  }

  public synchronized void deleteAll() {
    waiting.forEach(entry -> entry.delete().run());
    waiting.clear();
  }

  public synchronized long bytes() {
    return waiting.stream().mapToLong(Entry::bytes).sum();
  }

  synchronized List<Path> files() {
    return waiting.stream().map(Entry::file).toList();
  }

  long keepMs() {
    return keepMs;
  }
}
