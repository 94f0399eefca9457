package io.tempotrace.store.segment;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** Segments that stay on disk until this is closed, whatever compaction does meanwhile. */
public final class Snapshot implements AutoCloseable {
  private final List<Segment> segments;
  private final Runnable afterwards;
  private final AtomicBoolean closed = new AtomicBoolean();

  /** The caller must keep the segments from being released while this runs. */
  public Snapshot(List<Segment> segments) {
    this(segments, () -> {});
  }

  /** Runs {@code afterwards} when it is closed. */
  public Snapshot(List<Segment> segments, Runnable afterwards) {
    this.afterwards = afterwards;
    this.segments = List.copyOf(segments);
    segments.forEach(Segment::hold);
  }

  /** Takes over the parts, and closes them when it is closed. */
  public static Snapshot join(List<Snapshot> parts) {
    List<Snapshot> taken = List.copyOf(parts);
    return new Snapshot(
        taken.stream().flatMap(part -> part.segments.stream()).toList(),
        () -> taken.forEach(Snapshot::close));
  }

  public List<Segment> segments() {
    return segments;
  }

  public List<Path> files() {
    return segments.stream().map(Segment::path).toList();
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      segments.forEach(Segment::release);
      afterwards.run();
    }
  }
}
