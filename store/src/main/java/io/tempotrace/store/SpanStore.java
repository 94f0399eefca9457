package io.tempotrace.store;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.DataDirectory;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.log.AppendLog;
import io.tempotrace.store.log.GroupCommit;
import io.tempotrace.store.log.LogRecord;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracesNearby;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The span store of one process. Thread-safe. Only {@link #append}, {@link #isBusy} and {@link
 * #problem} may be called on an event loop; the others block. Failures are {@link StoreException}s.
 */
public final class SpanStore implements AutoCloseable {
  private final StoreOptions options;
  private final DataDirectory directory;
  private final Parquet parquet;
  private final List<Partition> partitions = new ArrayList<>();
  private final AppendLog log;
  private final GroupCommit commits;
  private final Maintenance sealer = new Maintenance("store-sealer", this::sealWhatIsDue);
  private final Maintenance compactor = new Maintenance("store-compactor", this::compactOnce);
  private final AtomicLong waitingBytes = new AtomicLong();
  private final AtomicBoolean closed = new AtomicBoolean();

  /** Every record up to this one is in its partitions. */
  private volatile long appliedSequence;

  private SpanStore(DataDirectory directory, Parquet parquet, StoreOptions options)
      throws IOException, SQLException {
    this.options = options;
    this.directory = directory;
    this.parquet = parquet;
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      partitions.add(
          new Partition(
              tenant,
              new SegmentFolder(directory.resolve("segments/tenant=" + tenant), parquet),
              parquet));
    }
    long sealedSequence =
        partitions.stream().mapToLong(Partition::sealedSequence).max().orElseThrow();
    this.log =
        new AppendLog(
            directory.resolve("log"), directory.resolve("receipts"), sealedSequence, this::apply);
    this.commits = new GroupCommit(log, options.clockMs(), this::apply);
  }

  /** Opens or creates a store, and recovers what a crash left in its log. */
  public static SpanStore open(Path path, StoreOptions options) {
    try {
      DataDirectory directory = DataDirectory.open(path);
      try {
        for (Path leftover : DurableFiles.list(directory.resolve("scratch"), "")) {
          Files.delete(leftover);
        }
        SpanStore store =
            new SpanStore(directory, new Parquet(directory.resolve("scratch")), options);
        store.sealer.start();
        store.compactor.start();
        return store;
      } catch (IOException | SQLException | RuntimeException e) {
        directory.close();
        throw e;
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot open the data directory " + path, e);
    }
  }

  /**
   * Completes once the batch is on disk and visible to every later read: with true, or with false
   * if the same request came within the last 15 minutes. When the store is full it fails at once
   * with {@link StoreBusyException}, and keeps nothing.
   */
  public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
    if (batch.size() == 0) {
      return CompletableFuture.completedFuture(true);
    } else if (isBusy()) {
      return CompletableFuture.failedFuture(new StoreBusyException());
    }
    long bytes = batch.encodedBytes();
    waitingBytes.addAndGet(bytes);
    return commits
        .submit(new AppendLog.Entry(receipt, batch))
        .whenComplete((stored, failure) -> waitingBytes.addAndGet(-bytes));
  }

  public boolean isBusy() {
    return openBytes() + waitingBytes.get() >= options.maxOpenBytes();
  }

  /** Why the store cannot take spans for long, or null if it is well. */
  public @Nullable String problem() {
    return commits.failure() != null ? commits.failure() : sealer.failure();
  }

  /** The tenants that have spans of this trace. */
  public List<Integer> tenantsOf(TraceId id) {
    List<Integer> candidates =
        IntStream.range(0, Tenants.COUNT)
            .filter(t -> partitions.get(t).mayHold(id))
            .boxed()
            .toList();
    return candidates.size() < 2
        ? candidates
        : candidates.stream().filter(tenant -> holds(tenant, id)).toList();
  }

  /** The trace as it stands now; it has no spans if the tenant does not know it. */
  public StoredTrace trace(int tenant, TraceId id) {
    try {
      return partitions.get(tenant).trace(id);
    } catch (SQLException e) {
      throw new StoreException("cannot read trace " + id, e);
    }
  }

  /**
   * Files that hold all that these tenants were acknowledged, each span once.
   *
   * <p>It seals their open batches first. That work was due anyway, where copying the batches into
   * each query's private engine would be work on top, and would show repeated spans.
   */
  public Snapshot snapshot(Collection<Integer> tenants) {
    try {
      for (int tenant : tenants) {
        partitions.get(tenant).seal();
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot seal the newest spans", e);
    }
    return Snapshot.join(
        tenants.stream().map(tenant -> partitions.get(tenant).snapshot()).toList());
  }

  public List<TracesNearby.Found> nearby(int tenant, TracesNearby search) {
    try {
      return partitions.get(tenant).nearby(search);
    } catch (SQLException e) {
      throw new StoreException("cannot look for traces nearby", e);
    }
  }

  public MarkedSpans.Found marked(int tenant, MarkedSpans search) {
    try {
      return partitions.get(tenant).marked(search);
    } catch (SQLException | IOException e) {
      throw new StoreException("cannot look for marked spans", e);
    }
  }

  /** A place in the locked data directory, for what is kept beside the spans. */
  public Path folder(String name) {
    return directory.resolve(name);
  }

  public StoreStats stats() {
    List<SegmentInfo> segments =
        partitions.stream().flatMap(partition -> partition.segmentInfos().stream()).toList();
    return new StoreStats(
        openBytes(),
        segments.size(),
        segments.stream().mapToLong(SegmentInfo::bytes).sum(),
        segments.stream().mapToLong(SegmentInfo::spans).sum(),
        sealer.failures() + compactor.failures());
  }

  /** Finishes waiting writes, seals everything and empties the log. Reads must have ended. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    try (directory;
        parquet;
        log) {
      commits.stop();
      sealer.stop();
      compactor.stop();
      for (Partition partition : partitions) {
        partition.seal();
      }
      trimLog();
    } catch (IOException | SQLException e) {
      throw new StoreException(
          "cannot seal the last spans; they stay in the log for the next start", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private boolean holds(int tenant, TraceId id) {
    try (StoredTrace trace = trace(tenant, id)) {
      return trace.spanCount() > 0;
    }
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
    if (openBytes() >= options.sealBytes()) {
      sealer.wake();
    }
  }

  private long openBytes() {
    long bytes = 0;
    for (Partition partition : partitions) {
      bytes += partition.openBytes();
    }
    return bytes;
  }

  private boolean sealWhatIsDue() throws IOException, SQLException {
    if (openBytes() >= options.sealBytes()) {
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

  private void trimLog() throws IOException {
    // Read first: a record that is applied meanwhile must not count as sealed.
    long sealed = appliedSequence;
    for (Partition partition : partitions) {
      sealed = Math.min(sealed, partition.firstOpenSequence() - 1);
    }
    log.trim(sealed, options.clockMs().getAsLong());
  }

  private boolean compactOnce() throws IOException, SQLException {
    boolean merged = false;
    for (Partition partition : partitions) {
      merged |= partition.compact(options.clockMs().getAsLong());
    }
    return merged;
  }
}
