package io.tempotrace.store;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.DataDirectory;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedDirectory;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TenantSpans;
import io.tempotrace.store.partition.TracesNearby;
import io.tempotrace.store.retention.Room;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The spans of a lone process, or one process's view of a cluster's. Thread-safe. Only the methods
 * of {@link SpanSink} and {@link #hasRoom} may be called on an event loop; the others block.
 * Failures are {@link StoreException}s.
 */
public final class SpanStore implements SpanSink, AutoCloseable {
  /** A batch, and when a gateway took it. */
  public record Arrived(SpanBatch batch, long arrivalMs) {}

  private interface Work<T> {
    T run() throws IOException, SQLException;
  }

  private interface Action {
    void run() throws IOException, SQLException;
  }

  private final DataDirectory directory;
  private final Grounds grounds;
  private final BooleanSupplier leads;
  private final Inlet inlet;
  private final List<Partition> partitions;
  private final Housekeeping housekeeping;
  private final Maintenance sealer = new Maintenance("store-sealer", this::keepUp);
  private final Maintenance compactor = new Maintenance("store-compactor", this::compactOnce);
  private final AtomicBoolean closed = new AtomicBoolean();

  private SpanStore(
      DataDirectory directory, @Nullable Path shared, StoreOptions options, BooleanSupplier leads)
      throws IOException, SQLException {
    Path root = shared != null ? SharedDirectory.join(shared, directory) : directory.resolve("");
    this.directory = directory;
    this.grounds = Grounds.of(root, directory.resolve("scratch"), options);
    this.leads = leads;
    this.inlet =
        shared != null
            ? new SharedTable(grounds, leads)
            : new LocalSink(directory, grounds, options, sealer::wake);
    this.partitions = inlet.partitions();
    this.housekeeping = new Housekeeping(inlet, grounds, options, shared == null);
    housekeeping.makeRoom(false);
  }

  /** Opens or creates a store, and recovers what a crash left in its log. */
  public static SpanStore open(Path path, StoreOptions options) {
    return open(path, null, options, () -> true);
  }

  /**
   * Joins a cluster's store. Reads are at most a second behind it, and spans go in by {@link
   * #write}.
   *
   * @param data this process's own folder
   * @param leads whether this process should compact and expire now; two at once do no harm
   */
  public static SpanStore openShared(
      Path data, Path shared, StoreOptions options, BooleanSupplier leads) {
    return open(data, shared, options, leads);
  }

  private static SpanStore open(
      Path path, @Nullable Path shared, StoreOptions options, BooleanSupplier leads) {
    return attempt(
        "cannot open the data directory "
            + path
            + (shared == null ? "" : " with the shared directory " + shared),
        () -> {
          DataDirectory directory = DataDirectory.open(path);
          try {
            for (Path leftover : DurableFiles.list(directory.resolve("scratch"), "")) {
              Files.delete(leftover);
            }
            if (shared != null
                && (Files.exists(directory.resolve("segments"))
                    || !DurableFiles.list(directory.resolve("log"), ".log").isEmpty())) {
              throw new StoreException(
                  path
                      + " holds a lone gateway's spans, which a cluster would not show; make it the shared directory, and give --data an empty folder");
            }
            SpanStore store = new SpanStore(directory, shared, options, leads);
            store.sealer.start();
            store.compactor.start();
            return store;
          } catch (IOException | SQLException | RuntimeException e) {
            directory.close();
            throw e;
          }
        });
  }

  /**
   * Completes once the batch is on disk and visible to every later read: with true, or with false
   * if the same request came within the last 15 minutes. When the store is full it fails at once
   * with {@link StoreBusyException}, and keeps nothing.
   */
  @Override
  public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
    return inlet.append(receipt, batch);
  }

  /**
   * Returns once the spans are durable in a cluster's segments. Giving them again changes nothing.
   */
  public void write(List<Arrived> batches) {
    perform("cannot write to the shared directory", () -> sharedTable().write(batches));
  }

  /**
   * While this process leads a cluster, tells of the spans that any writer seals, some more than
   * once. The batches have only ids, times, {@code open} and {@code collective_id}.
   */
  public void follow(Consumer<SpanBatch> listener) {
    sharedTable().follow(listener);
  }

  /** Catches up with the cluster now. A lone store is never behind. */
  public void refresh() {
    perform("cannot read the shared directory", inlet::catchUp);
  }

  @Override
  public boolean isBusy() {
    return inlet.isBusy();
  }

  @Override
  public @Nullable String problem() {
    String own = inlet.problem();
    Room room = grounds.room();
    return own != null
        ? own
        : sealer.failure() != null && !room.hasSome() ? room.whyFull() : sealer.failure();
  }

  /** False while the disk or the cap is full. */
  public boolean hasRoom() {
    return grounds.room().hasSome() || (!grounds.room().isFull() && sealer.failure() == null);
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
    return attempt("cannot read trace " + id, () -> partitions.get(tenant).trace(id));
  }

  /** All of the tenant's spans as they stand now. */
  public TenantSpans spans(int tenant) {
    return partitions.get(tenant).spans();
  }

  /**
   * Files that hold all that these tenants were acknowledged, each span once.
   *
   * <p>It seals their open batches first. That work was due anyway, where copying the batches into
   * each query's private engine would be work on top, and would show repeated spans.
   */
  public Snapshot snapshot(Collection<Integer> tenants) {
    List<Snapshot> parts = new ArrayList<>();
    try {
      for (int tenant : tenants) {
        parts.add(attempt("cannot seal the newest spans", partitions.get(tenant)::sealedSnapshot));
      }
    } catch (RuntimeException e) {
      parts.forEach(Snapshot::close);
      throw e;
    }
    return Snapshot.join(parts);
  }

  /** Runs a query on a {@link #snapshot}, {@link #despiteDamage}. */
  public <T> T query(Collection<Integer> tenants, Function<Snapshot, T> query) {
    return despiteDamage(
        () -> {
          try (Snapshot snapshot = snapshot(tenants)) {
            return query.apply(snapshot);
          }
        });
  }

  /** Every tenant's segments, without sealing. */
  public Snapshot live() {
    return Snapshot.join(partitions.stream().map(Partition::snapshot).toList());
  }

  public List<TracesNearby.Found> nearby(int tenant, TracesNearby search) {
    return despiteDamage(
        () ->
            attempt("cannot look for traces nearby", () -> partitions.get(tenant).nearby(search)));
  }

  public MarkedSpans.Found marked(int tenant, MarkedSpans search) {
    return despiteDamage(
        () -> attempt("cannot look for marked spans", () -> partitions.get(tenant).marked(search)));
  }

  /**
   * Deletes all of a tenant's spans. A cluster's files go once other processes' queries have ended.
   */
  public void forget(int tenant) {
    perform(
        "cannot delete the spans of tenant " + tenant,
        () -> {
          partitions.get(tenant).deleteDamaged();
          inlet.forget(tenant);
        });
  }

  /**
   * Runs a query over segments. If it fails as it would on a damaged file, it checks them, and runs
   * again without any that is.
   */
  public <T> T despiteDamage(Supplier<T> query) {
    try {
      return query.get();
    } catch (RuntimeException e) {
      if (Housekeeping.smellsOfDamage(e)
          && attempt("cannot check the segments", housekeeping::findDamage)) {
        return query.get();
      }
      throw e;
    }
  }

  /** A time before which none of the tenant's spans arrived, of those that it still has. */
  public long oldestArrivalMs(int tenant) {
    long nowMs = nowMs();
    long unsealedMs = nowMs - partitions.get(tenant).openAgeMs(nowMs);
    return partitions.get(tenant).segments().stream()
        .mapToLong(segment -> segment.name().firstMs())
        .reduce(unsealedMs, Math::min);
  }

  /** The time by which data ages: the wall clock, less any jump that has not lasted yet. */
  public long nowMs() {
    return grounds.clockMs().getAsLong();
  }

  /** A place in the locked data directory, for what is kept beside the spans. */
  public Path folder(String name) {
    return directory.resolve(name);
  }

  /** Where {@code segments} lies: the shared directory, or else the data directory. */
  public Path root() {
    return grounds.root();
  }

  public StoreStats stats() {
    List<SegmentInfo> segments =
        partitions.stream().flatMap(partition -> partition.segmentInfos().stream()).toList();
    return new StoreStats(
        inlet.openBytes(),
        segments.size(),
        segments.stream().mapToLong(SegmentInfo::bytes).sum(),
        segments.stream().mapToLong(SegmentInfo::spans).sum(),
        sealer.failures() + compactor.failures());
  }

  public DiskUse diskUse() {
    return housekeeping.use();
  }

  /** Does now what the background does each second: seals what is due, expires, compacts. */
  public void maintain() {
    perform(
        "cannot maintain the store",
        () -> {
          boolean more = true;
          while (more) {
            more = keepUp();
            more |= compactOnce();
          }
        });
  }

  /** Finishes waiting writes, seals everything and empties the log. Reads must have ended. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Parquet parquet = grounds.parquet();
    try (directory;
        parquet) {
      inlet.stop();
      sealer.stop();
      compactor.stop();
      inlet.sealAll();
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

  private boolean keepUp() throws IOException, SQLException {
    try {
      return inlet.keepUp();
    } finally {
      housekeeping.makeRoom(leads.getAsBoolean());
    }
  }

  private boolean compactOnce() throws IOException, SQLException {
    housekeeping.setDamagedAside();
    if (!leads.getAsBoolean()) {
      return false;
    }
    boolean merged = housekeeping.compact();
    inlet.tidy();
    return merged;
  }

  private SharedTable sharedTable() {
    if (!(inlet instanceof SharedTable table)) {
      throw new IllegalStateException("this store is not a cluster's");
    }
    return table;
  }

  private static void perform(String doing, Action action) {
    attempt(
        doing,
        () -> {
          action.run();
          return true;
        });
  }

  private static <T> T attempt(String doing, Work<T> work) {
    try {
      return work.run();
    } catch (IOException | SQLException e) {
      throw new StoreException(doing, e);
    }
  }
}
