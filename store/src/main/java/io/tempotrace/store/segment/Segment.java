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
  private final SegmentName name;
  private final Path path;
  private final TraceIndex index;
  private final SegmentFile file;

  /** The manifest is the first holder. */
  private final AtomicInteger holders = new AtomicInteger(1);

  private volatile boolean ours = true;

  Segment(SegmentInfo info, Path path, TraceIndex index) {
    this.info = info;
    this.name = SegmentName.of(info.file());
    this.path = path;
    this.index = index;
    this.file = new SegmentFile(path, info.unusedColumns());
  }

  public SegmentInfo info() {
    return info;
  }

  public SegmentName name() {
    return name;
  }

  public Path path() {
    return path;
  }

  public SegmentFile file() {
    return file;
  }

  public int tenant() {
    String folder = path.getName(path.getNameCount() - 3).toString();
    return Integer.parseInt(folder.substring(folder.indexOf('=') + 1));
  }

  public TraceIndex index() {
    return index;
  }

  /** With its index. */
  public long diskBytes() {
    return info.bytes() + index.bytes();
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

  /** Leaves deleting the files to another process. */
  void disown() {
    ours = false;
  }

  public void release() {
    if (holders.decrementAndGet() == 0 && ours) {
      delete(path);
    }
  }

  static void delete(Path file) {
    try {
      Files.deleteIfExists(file);
      Files.deleteIfExists(indexPath(file));
    } catch (IOException e) {
      LOG.warn("cannot delete {} yet: {}", file, e.toString());
    }
  }
}
