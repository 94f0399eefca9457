package io.tempotrace.store.partition;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.log.LogRecord;
import io.tempotrace.store.segment.CompactionPlan;
import io.tempotrace.store.segment.Manifest;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One tenant's open batches and segments. The monitor guards the two lists and is held only
 * briefly, because the log's thread needs it to acknowledge.
 */
public final class Partition {
  /** What a batch costs beyond its arrays. */
  private static final int BATCH_OVERHEAD_BYTES = 600;

  private final int tenant;
  private final SegmentFolder folder;
  private final Parquet parquet;

  /** Held while sealing, and while merging open segments, which a seal may rewrite. */
  private final Object sealing = new Object();

  private final Object committing = new Object();

  private final List<OpenBatch> open = new ArrayList<>();
  private List<Segment> segments;
  private volatile long sealedSequence;
  private volatile long openBytes;

  public Partition(int tenant, SegmentFolder folder, Parquet parquet)
      throws IOException, SQLException {
    this.tenant = tenant;
    this.folder = folder;
    this.parquet = parquet;
    Manifest manifest = folder.readManifest();
    this.segments = folder.open(manifest);
    this.sealedSequence = manifest.sealedSequence();
  }

  /** Takes in a durable record, of which this tenant has {@code rowCount} rows. */
  public synchronized void add(LogRecord record, TraceIndex traces, int rowCount) {
    if (record.sequence() > sealedSequence) {
      SpanBatch batch = record.batch();
      long bytes = BATCH_OVERHEAD_BYTES + (long) batch.encodedBytes() * rowCount / batch.size();
      open.add(new OpenBatch(record.sequence(), record.arrivalMs(), batch, traces, bytes));
      openBytes += bytes;
    }
  }

  public long openBytes() {
    return openBytes;
  }

  public long sealedSequence() {
    return sealedSequence;
  }

  /** The log must keep this record and all after it. */
  public synchronized long firstOpenSequence() {
    return open.isEmpty() ? Long.MAX_VALUE : open.get(0).sequence();
  }

  /** A wall clock that jumped back counts as time gone by. */
  public synchronized long openAgeMs(long nowMs) {
    return open.isEmpty() ? 0 : Math.abs(nowMs - open.get(0).arrivalMs());
  }

  public synchronized List<SegmentInfo> segmentInfos() {
    return segments.stream().map(Segment::info).toList();
  }

  public synchronized Snapshot snapshot() {
    return new Snapshot(segments);
  }

  /** False means that the trace is not here; true, that it very likely is. */
  public synchronized boolean mayHold(TraceId trace) {
    long fingerprint = trace.fingerprint();
    return segments.stream().anyMatch(segment -> segment.index().contains(fingerprint))
        || open.stream().anyMatch(batch -> batch.traces().contains(fingerprint));
  }

  public StoredTrace trace(TraceId id) throws SQLException {
    long fingerprint = id.fingerprint();
    List<OpenBatch> batches;
    Snapshot snapshot;
    synchronized (this) {
      batches = open.stream().filter(batch -> batch.traces().contains(fingerprint)).toList();
      snapshot =
          new Snapshot(
              segments.stream().filter(segment -> segment.index().contains(fingerprint)).toList());
    }
    try {
      return new StoredTrace(tenant, id, batches, snapshot, parquet);
    } catch (SQLException | RuntimeException e) {
      snapshot.close();
      throw e;
    }
  }

  public List<TracesNearby.Found> nearby(TracesNearby search) throws SQLException {
    List<OpenBatch> batches;
    Snapshot snapshot;
    synchronized (this) {
      batches = List.copyOf(open);
      snapshot = snapshot();
    }
    try (snapshot) {
      search.scan(OpenBatch.rows(batches, tenant, null));
      search.scan(snapshot.segments(), parquet);
    }
    return search.found();
  }

  public MarkedSpans.Found marked(MarkedSpans search) throws SQLException, IOException {
    List<OpenBatch> batches;
    Snapshot snapshot;
    synchronized (this) {
      batches = List.copyOf(open);
      snapshot = snapshot();
    }
    try (snapshot) {
      return search.find(OpenBatch.rows(batches, tenant, null), snapshot.segments(), parquet);
    }
  }

  /** Seals all that was open when it was called. Callers that overlap share the work. */
  public void seal() throws IOException, SQLException {
    long wanted;
    synchronized (this) {
      wanted = open.isEmpty() ? 0 : open.get(open.size() - 1).sequence();
    }
    if (wanted == 0) {
      return;
    }
    synchronized (sealing) {
      if (sealedSequence < wanted) {
        sealOpenBatches();
      }
    }
  }

  /** Merges one group of small segments. Returns false if there was none. */
  public boolean compact(long nowMs) throws IOException, SQLException {
    List<SegmentInfo> plan = CompactionPlan.next(segmentInfos(), SegmentFolder.dayOf(nowMs));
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

  private void merge(List<SegmentInfo> plan) throws IOException, SQLException {
    try (Snapshot snapshot = snapshot()) {
      List<Segment> parts =
          snapshot.segments().stream().filter(segment -> plan.contains(segment.info())).toList();
      if (parts.size() > 1) {
        commit(parts, List.of(folder.merge(parts)), List.of());
      }
    }
  }

  private void sealOpenBatches() throws IOException, SQLException {
    List<OpenBatch> batches;
    synchronized (this) {
      batches = List.copyOf(open);
    }
    List<Segment> written = new ArrayList<>();
    NewRows added;
    try (Snapshot snapshot = snapshot()) {
      added = NewRows.of(OpenBatch.rows(batches, tenant, null), snapshot.segments(), parquet);
      write(added, batches.get(batches.size() - 1).arrivalMs(), written);
    } catch (IOException | SQLException | RuntimeException e) {
      written.forEach(Segment::release);
      throw e;
    }
    commit(added.replaced().keySet(), written, batches);
  }

  private void write(NewRows added, long arrivalMs, List<Segment> written)
      throws IOException, SQLException {
    Rows rows = added.rows();
    for (Rows part : List.of(rows.filter(i -> !rows.isOpen(i)), rows.filter(rows::isOpen))) {
      if (part.size() > 0) {
        written.add(folder.write(part, arrivalMs));
      }
    }
    for (Map.Entry<Segment, SpanKeys> replaced : added.replaced().entrySet()) {
      if (replaced.getValue().size() < replaced.getKey().info().spans()) {
        written.add(folder.without(replaced.getKey(), replaced.getValue()));
      }
    }
  }

  /** If this fails the new files stay, since the manifest on disk may or may not name them. */
  private void commit(Collection<Segment> removed, List<Segment> added, List<OpenBatch> sealed)
      throws IOException {
    synchronized (committing) {
      List<Segment> next;
      synchronized (this) {
        next =
            Stream.concat(
                    segments.stream().filter(segment -> !removed.contains(segment)), added.stream())
                .toList();
      }
      long sequence = sealed.isEmpty() ? sealedSequence : sealed.get(sealed.size() - 1).sequence();
      folder.commit(new Manifest(sequence, next.stream().map(Segment::info).toList()));
      synchronized (this) {
        segments = next;
        sealedSequence = sequence;
        open.subList(0, sealed.size()).clear();
        openBytes -= sealed.stream().mapToLong(OpenBatch::bytes).sum();
      }
    }
    removed.forEach(Segment::release);
  }
}
