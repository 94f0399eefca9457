package io.tempotrace.store.segment;

import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/** The live segments of a lone process: replacing its manifest commits a change. */
public final class LocalSegments implements LiveSegments {
  private final SegmentFolder folder;
  private final Removed removed;

  /** Apart from the monitor, so that readers never wait for the disk. */
  private final Object committing = new Object();

  private volatile List<Segment> segments;
  private volatile long sealedSequence;

  public LocalSegments(SegmentFolder folder, Removed removed) throws IOException, SQLException {
    this.folder = folder;
    this.removed = removed;
    Manifest manifest = folder.readManifest();
    this.segments = folder.open(manifest, removed);
    this.sealedSequence = manifest.sealedSequence();
  }

  @Override
  public List<Segment> list() {
    return segments;
  }

  @Override
  public synchronized Snapshot hold(Predicate<Segment> wanted) {
    return new Snapshot(segments.stream().filter(wanted).toList());
  }

  @Override
  public long sealedSequence() {
    return sealedSequence;
  }

  @Override
  public long version() {
    return 0;
  }

  @Override
  public boolean replace(Collection<Segment> gone, List<Segment> added, long sinceVersion)
      throws IOException {
    return commit(gone, added, 0);
  }

  /**
   * As {@link #replace}, where the added segments hold the log up to this record. If it throws, the
   * new files stay, since the manifest on disk may or may not name them.
   */
  public boolean commit(Collection<Segment> gone, List<Segment> added, long sequence)
      throws IOException {
    Set<Segment> leaving = Set.copyOf(gone);
    synchronized (committing) {
      List<Segment> next = new ArrayList<>(segments);
      next.removeIf(leaving::contains);
      if (next.size() + leaving.size() != segments.size()) {
        added.forEach(Segment::release);
        return false;
      }
      next.addAll(added);
      long sealed = Math.max(sealedSequence, sequence);
      try {
        folder.commit(new Manifest(sealed, next.stream().map(Segment::info).toList()));
      } catch (IOException e) {
        discardUnlessNamed(added);
        throw e;
      }
      synchronized (this) {
        segments = List.copyOf(next);
        sealedSequence = sealed;
      }
    }
    leaving.forEach(segment -> removed.add(segment.path(), segment.diskBytes(), segment::release));
    return true;
  }

  /** Else each try on a full disk would take what little room has come back. */
  private void discardUnlessNamed(List<Segment> added) throws IOException {
    List<SegmentInfo> named = folder.readManifest().segments();
    added.stream().filter(segment -> !named.contains(segment.info())).forEach(Segment::release);
  }
}
