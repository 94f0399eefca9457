package io.tempotrace.store.segment;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An immutable Parquet file and its index. The files are deleted when the last holder lets go. */
public final class Segment {
  private static final Logger LOG = LoggerFactory.getLogger(Segment.class);

  private final SegmentInfo info;
  private final Path path;
  private final TraceIndex index;

  /** The manifest is the first holder. */
  private final AtomicInteger holders = new AtomicInteger(1);

  Segment(SegmentInfo info, Path path, TraceIndex index) {
    this.info = info;
    this.path = path;
    this.index = index;
  }

  public SegmentInfo info() {
    return info;
  }

  public Path path() {
    return path;
  }

  public TraceIndex index() {
    return index;
  }

  public static Set<String> unusedInAll(List<Segment> segments) {
    Set<String> unused =
        new TreeSet<>(segments.isEmpty() ? Set.of() : segments.get(0).info().unusedColumns());
    segments.forEach(segment -> unused.retainAll(segment.info().unusedColumns()));
    return unused;
  }

  static Path indexPath(Path segment) {
    return segment.resolveSibling(segment.getFileName().toString().replace(".parquet", ".idx"));
  }

  void hold() {
    holders.incrementAndGet();
  }

  public void release() {
    if (holders.decrementAndGet() == 0) {
      try {
        Files.deleteIfExists(path);
        Files.deleteIfExists(indexPath(path));
      } catch (IOException e) {
        LOG.warn("cannot delete {}; the next start will: {}", path, e.toString());
      }
    }
  }
}
