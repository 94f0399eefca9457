package io.tempotrace.store.partition;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.log.LogRecord;
import io.tempotrace.store.segment.CompactionPlan;
import io.tempotrace.store.segment.LiveSegments;
import io.tempotrace.store.segment.LocalSegments;
import io.tempotrace.store.segment.Removed;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's open batches and segments. A seal adds its segments before it drops its batches, and
 * a reader takes the batches first, so it may meet a span twice but never misses one.
 */
public final class Partition {
  private static final Logger LOG = LoggerFactory.getLogger(Partition.class);

  /** What a batch costs beyond its arrays. */
  private static final int BATCH_OVERHEAD_BYTES = 600;

  private final int tenant;
  private final SegmentFolder folder;
  private final LiveSegments segments;
  private final Parquet parquet;
  private final LongUnaryOperator stampMs;

  /** Held while sealing, and while changing open segments, which a seal may rewrite. */
  private final Object sealing = new Object();

  /**
   * Guarded by the monitor, which is held only briefly: the log's thread needs it to acknowledge.
   */
  private final List<OpenBatch> open = new ArrayList<>();

  private volatile long openBytes;

  public Partition(int tenant, SegmentFolder folder, Parquet parquet)
      throws IOException, SQLException {
    this(
        tenant,
        folder,
        new LocalSegments(folder, new Removed(Duration.ZERO, () -> 0)),
        parquet,
        arrivalMs -> arrivalMs);
  }

  /** {@code stampMs} gives the time from which a segment ages, given its last batch's arrival. */
  public Partition(
      int tenant,
      SegmentFolder folder,
      LiveSegments segments,
      Parquet parquet,
      LongUnaryOperator stampMs) {
    this.tenant = tenant;
    this.folder = folder;
    this.segments = segments;
    this.parquet = parquet;
    this.stampMs = stampMs;
  }

  /** Takes in a durable record, of which this tenant has {@code rowCount} rows. */
  public synchronized void add(LogRecord record, TraceIndex traces, int rowCount) {
    if (record.sequence() > sealedSequence()) {
      SpanBatch batch = record.batch();
      long bytes = BATCH_OVERHEAD_BYTES + (long) batch.encodedBytes() * rowCount / batch.size();
      open.add(new OpenBatch(record.sequence(), record.arrivalMs(), batch, traces, bytes));
      openBytes += bytes;
    }
  }

  public int tenant() {
    return tenant;
  }

  public long openBytes() {
    return openBytes;
  }

  public long sealedSequence() {
    return segments.sealedSequence();
  }

  /** The log must keep this record and all after it. */
  public synchronized long firstOpenSequence() {
    return open.isEmpty() ? Long.MAX_VALUE : open.get(0).sequence();
  }

  /** A wall clock that jumped back counts as time gone by. */
  public synchronized long openAgeMs(long nowMs) {
    return open.isEmpty() ? 0 : Math.abs(nowMs - open.get(0).arrivalMs());
  }

  /** Not held: their files may go at any time. */
  public List<Segment> segments() {
    return segments.list();
  }

  public List<SegmentInfo> segmentInfos() {
    return segments().stream().map(Segment::info).toList();
  }

  public Snapshot snapshot() {
    return segments.hold(segment -> segment.file().damage() == null);
  }

  /** All that was acknowledged, each span once, also when the disk has no room to seal it. */
  public Snapshot sealedSnapshot() throws IOException, SQLException {
    try {
      seal();
      return snapshot();
    } catch (IOException | SQLException cannotSeal) {
      List<OpenBatch> batches = openBatches();
      try (Snapshot sealed = snapshot()) {
        return Sealing.elsewhere(newRows(batches, sealed), sealed, tenant);
      } catch (IOException | SQLException e) {
        cannotSeal.addSuppressed(e);
        throw cannotSeal;
      }
    }
  }

  /** False means that the trace is not here; true, that it very likely is. */
  public boolean mayHold(TraceId trace) {
    long fingerprint = trace.fingerprint();
    return openBatches().stream().anyMatch(batch -> batch.traces().contains(fingerprint))
        || segments().stream().anyMatch(segment -> segment.index().contains(fingerprint));
  }

  public StoredTrace trace(TraceId id) throws SQLException {
    long fingerprint = id.fingerprint();
    List<OpenBatch> batches = OpenBatch.holding(openBatches(), id);
    Snapshot snapshot =
        segments.hold(
            segment -> segment.index().contains(fingerprint) && segment.file().damage() == null);
    return new StoredTrace(tenant, id, batches, snapshot, parquet);
  }

  public TenantSpans spans() {
    return new TenantSpans(tenant, openBatches(), snapshot());
  }

  public List<TracesNearby.Found> nearby(TracesNearby search) throws SQLException {
    List<OpenBatch> batches = openBatches();
    try (Snapshot snapshot = snapshot()) {
      search.scan(OpenBatch.rows(batches, tenant, null));
      search.scan(snapshot.segments(), parquet);
    }
    return search.found();
  }

  public MarkedSpans.Found marked(MarkedSpans search) throws SQLException, IOException {
    List<OpenBatch> batches = openBatches();
    try (Snapshot snapshot = snapshot()) {
      return search.find(OpenBatch.rows(batches, tenant, null), snapshot.segments(), parquet);
    }
  }

  /** Seals all that was open when it was called. Callers that overlap share the work. */
  public void seal() throws IOException, SQLException {
    long wanted = lastSequence(openBatches());
    if (wanted == 0) {
      return;
    }
    synchronized (sealing) {
      while (sealedSequence() < wanted) {
        List<OpenBatch> batches = openBatches();
        try (Snapshot snapshot = snapshot()) {
          NewRows added = newRows(batches, snapshot);
          long lastMs = batches.get(batches.size() - 1).arrivalMs();
          long nowMs = stampMs.applyAsLong(lastMs);
          long firstMs =
              nowMs - Math.abs(lastMs - batches.get(0).arrivalMs()) - Math.abs(nowMs - lastMs);
          commit(added.replaced().keySet(), Sealing.write(added, folder, firstMs, nowMs), batches);
        }
      }
    }
  }

  /** Merges one group of small segments. Returns false if there was none. */
  public boolean compact(long nowMs) throws IOException, SQLException {
    return compact(CompactionPlan.next(segmentInfos(), SegmentFolder.dayOf(nowMs)));
  }

  /** Merges the segments that a {@link CompactionPlan} chose. Returns false if it chose none. */
  public boolean compact(List<SegmentInfo> plan) throws IOException, SQLException {

    if (plan.isEmpty()) {
      return false;
    }
    if (plan.get(0).open()) {
      synchronized (sealing) {
        merge(plan);
      }
    } else {
      merge(plan);
    }
    return true;
  }

  /** Takes segments out of the table. Returns false if one of them had gone already. */
  public boolean drop(List<Segment> doomed) throws IOException, SQLException {
    return segments.replace(doomed, List.of(), segments.version());
  }

  /**
   * Takes the segments that a read found damaged out of the table, and returns how many are kept
   * aside.
   */
  public int setDamagedAside() throws IOException, SQLException {
    try (Snapshot suspects = segments.hold(segment -> segment.file().damage() != null)) {
      for (Segment segment : suspects.segments()) {
        if (segment.file().isDamaged()) {
          Path kept = folder.keepAside(segment);
          LOG.error(
              "{}; its {} spans are no longer served, and the file is kept as {}",
              segment.file().damage(),
              segment.info().spans(),
              kept);
          drop(List.of(segment));
        }
      }
    }
    return folder.keptAside().size();
  }

  public void deleteDamaged() throws IOException {
    for (Path file : folder.keptAside()) {
      Files.deleteIfExists(file);
    }
  }

  /** Drops the open batches and every segment. */
  public void forget() throws IOException {
    synchronized (sealing) {
      boolean done = false;
      while (!done) {
        done = commit(segments(), List.of(), openBatches());
      }
    }
  }

  private void merge(List<SegmentInfo> plan) throws IOException, SQLException {
    long version = segments.version();
    try (Snapshot parts = segments.hold(segment -> plan.contains(segment.info()))) {
      if (parts.segments().size() > 1) {
        segments.replace(parts.segments(), List.of(folder.merge(parts.segments())), version);
      }
    }
  }

  private synchronized List<OpenBatch> openBatches() {
    return List.copyOf(open);
  }

  private NewRows newRows(List<OpenBatch> batches, Snapshot sealed) throws IOException {
    return NewRows.of(OpenBatch.rows(batches, tenant, null), sealed.segments());
  }

  /** Only a lone process has open batches. */
  private boolean commit(Collection<Segment> removed, List<Segment> added, List<OpenBatch> sealed)
      throws IOException {
    if (!((LocalSegments) segments).commit(removed, added, lastSequence(sealed))) {
      return false;
    }
    synchronized (this) {
      open.subList(0, sealed.size()).clear();
      openBytes -= sealed.stream().mapToLong(OpenBatch::bytes).sum();
    }
    return true;
  }

  private static long lastSequence(List<OpenBatch> batches) {
    return batches.isEmpty() ? 0 : batches.get(batches.size() - 1).sequence();
  }
}
