package io.tempotrace.store;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.DataDirectory;
import io.tempotrace.store.log.AppendLog;
import io.tempotrace.store.log.GroupCommit;
import io.tempotrace.store.log.LogRecord;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.retention.Room;
import io.tempotrace.store.segment.LocalSegments;
import io.tempotrace.store.segment.Removed;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A lone process's way in: the log, and sealing what it has made durable. */
final class LocalSink implements Inlet {
  private static final Logger LOG = LoggerFactory.getLogger(LocalSink.class);

  private final StoreOptions options;
  private final List<Partition> partitions = new ArrayList<>();
  private final Removed removed;
  private final Room room;
  private final Runnable wakeSealer;
  private final AppendLog log;
  private final GroupCommit commits;
  private final AtomicLong waitingBytes = new AtomicLong();

  /** Every record up to this one is in its partitions. */
  private volatile long appliedSequence;

  /** A request was refused for want of room that sealing can make. */
  private volatile boolean cramped;

  LocalSink(DataDirectory directory, Grounds grounds, StoreOptions options, Runnable wakeSealer)
      throws IOException, SQLException {
    this.options = options;
    this.removed = grounds.removed();
    this.room = grounds.room();
    this.wakeSealer = wakeSealer;
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      SegmentFolder folder = grounds.folder(tenant, false);
      partitions.add(grounds.partition(tenant, folder, new LocalSegments(folder, removed)));
    }
    long sealedSequence =
        partitions.stream().mapToLong(Partition::sealedSequence).max().orElseThrow();
    this.log =
        new AppendLog(
            directory.resolve("log"), directory.resolve("receipts"), sealedSequence, this::apply);
    this.commits = new GroupCommit(log, options.clockMs(), this::apply);
  }

  @Override
  public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
    if (batch.size() == 0) {
      return CompletableFuture.completedFuture(true);
    } else if (isBusy()) {
      return CompletableFuture.failedFuture(new StoreBusyException());
    }
    long bytes = batch.encodedBytes();
    long needed = 2 * bytes; // For the log, and as much again for sealing.
    if (!room.takeIfSpare(needed)) {
      if (openBytes() + waitingBytes.get() > 0) {
        cramped = true;
        wakeSealer.run();
        return CompletableFuture.failedFuture(new StoreBusyException());
      }
      // One that could never fit is taken alone, rather than told to retry for ever.
      room.take(needed);
    }
    waitingBytes.addAndGet(bytes);
    return commits
        .submit(new AppendLog.Entry(receipt, batch))
        .whenComplete(
            (stored, failure) -> {
              waitingBytes.addAndGet(-bytes);
              room.settle(needed);
            });
  }

  @Override
  public boolean isBusy() {
    return !room.hasSome() || openBytes() + waitingBytes.get() >= options.maxOpenBytes();
  }

  @Override
  public @Nullable String problem() {
    return room.isFull() ? room.whyFull() : commits.failure();
  }

  @Override
  public List<Partition> partitions() {
    return partitions;
  }

  @Override
  public long openBytes() {
    long bytes = 0;
    for (Partition partition : partitions) {
      bytes += partition.openBytes();
    }
    return bytes;
  }

  @Override
  public void catchUp() {}

  @Override
  public void tidy() {}

  @Override
  public void forget(int tenant) throws IOException, SQLException {
    partitions.get(tenant).forget();
    dropped(Long.MAX_VALUE);
    removed.deleteAll();
    sealAll();
  }

  /** Seals what is due. */
  @Override
  public boolean keepUp() throws IOException, SQLException {
    if (cramped || !room.hasSome()) {
      sealAll(); // Segments take a tenth of the room that the log does.
      cramped = false;
    } else if (openBytes() >= options.sealBytes()) {
      Collections.max(partitions, Comparator.comparingLong(Partition::openBytes)).seal();
    }
    for (Partition partition : partitions) {
      if (partition.openAgeMs(options.clockMs().getAsLong()) >= options.sealAfter().toMillis()) {
        partition.seal();
      }
    }
    trimLog();
    return openBytes() >= options.sealBytes();
  }

  /** Leaves no log file that holds an earlier record. */
  @Override
  public void sealAll() throws IOException, SQLException {
    log.close();
    for (Partition partition : partitions) {
      partition.seal();
    }
    trimLog();
  }

  @Override
  public void dropped(long arrivedMs) {
    try {
      log.forgetReceipts(arrivedMs);
    } catch (IOException e) {
      LOG.warn("cannot delete old receipts: {}", e.toString());
    }
  }

  @Override
  public void stop() throws InterruptedException {
    commits.stop();
  }

  private void apply(LogRecord record) {
    SpanBatch batch = record.batch();
    int[] rowCounts = new int[Tenants.COUNT];
    for (int row = 0; row < batch.size(); row++) {
      rowCounts[batch.get(row, IntField.TENANT)]++;
    }
    TraceIndex traces = TraceIndex.of(Rows.all(List.of(batch)));
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      if (rowCounts[tenant] > 0) {
        partitions.get(tenant).add(record, traces, rowCounts[tenant]);
      }
    }
    appliedSequence = record.sequence();
    if (openBytes() >= options.sealBytes() || !room.hasSome()) {
      wakeSealer.run();
    }
  }

  private void trimLog() throws IOException {
    // Read first: a record that is applied meanwhile must not count as sealed.
    long sealed = appliedSequence;
    for (Partition partition : partitions) {
      sealed = Math.min(sealed, partition.firstOpenSequence() - 1);
    }
    log.trim(sealed, options.clockMs().getAsLong());
  }
}
