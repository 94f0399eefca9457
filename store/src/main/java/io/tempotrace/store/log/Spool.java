package io.tempotrace.store.log;

import io.tempotrace.core.batch.SpanBatch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Batches that wait on disk for somewhere else to take them. Thread-safe, with one taker. */
public final class Spool {
  /** Returns once the record is safe elsewhere, or will be by the time {@link #flush} returns. */
  public interface Taker {
    void take(LogRecord record) throws IOException;

    void flush() throws IOException;
  }

  private final AppendLog log;
  private final GroupCommit commits;
  private final AtomicLong bytes = new AtomicLong();

  public Spool(Path folder, LongSupplier clockMs) throws IOException {
    log =
        new AppendLog(
            folder,
            folder.resolve("receipts"),
            0,
            record -> bytes.addAndGet(record.encodedBytes()));
    commits = new GroupCommit(log, clockMs, record -> bytes.addAndGet(record.encodedBytes()));
  }

  /** Completes once the batch is on disk. The caller bounds what is waiting. */
  public CompletableFuture<Boolean> add(SpanBatch batch) {
    UUID unique = UUID.randomUUID(); // Repeats are for the writers to settle.
    return commits.submit(
        new AppendLog.Entry(
            new Receipt(unique.getMostSignificantBits(), unique.getLeastSignificantBits()), batch));
  }

  /** Roughly. */
  public long bytes() {
    return Math.max(0, bytes.get());
  }

  public boolean isEmpty() {
    return log.isEmpty();
  }

  public @Nullable String failure() {
    return commits.failure();
  }

  /** Hands on the oldest file's records, and deletes it once they are all taken. */
  public void drainOldest(Taker taker) throws IOException {
    Path file = log.closeOldest();
    if (file == null) {
      return;
    }
    List<LogRecord> records = new ArrayList<>();
    AppendLog.read(file, records::add);
    for (LogRecord record : records) {
      taker.take(record);
    }
    taker.flush();
    log.deleteOldest();
    bytes.addAndGet(-records.stream().mapToLong(LogRecord::encodedBytes).sum());
  }

  public void close() throws InterruptedException, IOException {
    commits.stop();
    log.close();
  }
}
