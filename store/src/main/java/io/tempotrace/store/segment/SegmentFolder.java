package io.tempotrace.store.segment;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import io.tempotrace.store.table.StoredColumns;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** The files of one tenant: its manifest, and a folder of segments for each day of arrival. */
public final class SegmentFolder {
  private interface Content {
    void writeTo(Path file) throws SQLException;
  }

  private final Path root;
  private final Path manifestFile;
  private final Parquet parquet;
  private final AtomicLong lastNumber = new AtomicLong();

  public SegmentFolder(Path root, Parquet parquet) {
    this.root = root;
    this.manifestFile = root.resolve("manifest.json");
    this.parquet = parquet;
  }

  public Manifest readManifest() throws IOException {
    if (Files.exists(manifestFile)) {
      return Manifest.read(manifestFile);
    } else if (!dayFolders().isEmpty()) {
      throw new StoreException(
          manifestFile + " is missing, but its segments are there; restore it from a backup");
    }
    return Manifest.EMPTY;
  }

  public void commit(Manifest manifest) throws IOException {
    DurableFiles.createDirectories(root);
    manifest.write(manifestFile);
  }

  /** Opens the manifest's segments, and deletes what a crash left that it does not name. */
  public List<Segment> open(Manifest manifest) throws IOException, SQLException {
    List<Segment> segments = new ArrayList<>();
    Set<Path> live = new HashSet<>();
    for (SegmentInfo info : manifest.segments()) {
      Path path = root.resolve(info.file());
      if (!Files.exists(path)) {
        throw new StoreException(
            path + " is missing; restore it, or remove its entry from " + manifestFile);
      }
      TraceIndex index = TraceIndex.open(Segment.indexPath(path));
      segments.add(new Segment(info, path, index != null ? index : rebuildIndex(path)));
      live.addAll(List.of(path, Segment.indexPath(path)));
      lastNumber.accumulateAndGet(
          SpanIds.parse(path.getFileName().toString().substring(0, 16)), Math::max);
    }
    for (Path day : dayFolders()) {
      for (Path file : DurableFiles.list(day, "")) {
        if (!live.contains(file)
            && file.getFileName().toString().matches("(tmp_)?[0-9a-f]{16}\\..*")) {
          Files.delete(file);
        }
      }
    }
    return segments;
  }

  /** Writes rows that are all open or all finished. They count once a manifest names the result. */
  public Segment write(Rows rows, long arrivalMs) throws IOException, SQLException {
    var starts =
        IntStream.range(0, rows.size())
            .mapToLong(i -> rows.get(i, LongField.START_NS))
            .summaryStatistics();
    SegmentInfo shape =
        new SegmentInfo(
            dayOf(arrivalMs) + "/",
            rows.size(),
            0,
            rows.size() * rows.meanTextBytes(),
            starts.getMin(),
            starts.getMax(),
            rows.isOpen(0),
            StoredColumns.unusedIn(rows));
    return write(shape, TraceIndex.of(rows), file -> parquet.write(rows, file));
  }

  /** Writes segments of one day as one. */
  public Segment merge(List<Segment> parts) throws IOException, SQLException {
    List<SegmentInfo> infos = parts.stream().map(Segment::info).toList();
    SegmentInfo shape =
        new SegmentInfo(
            infos.get(0).file(),
            infos.stream().mapToLong(SegmentInfo::spans).sum(),
            0,
            infos.stream().mapToLong(SegmentInfo::textBytes).sum(),
            infos.stream().mapToLong(SegmentInfo::minStartNs).min().orElseThrow(),
            infos.stream().mapToLong(SegmentInfo::maxStartNs).max().orElseThrow(),
            infos.get(0).open(),
            Segment.unusedInAll(parts));
    String query =
        "SELECT * FROM "
            + SpansView.stored(parts.stream().map(Segment::path).toList())
            + " ORDER BY trace_id, start_ns, span_id";
    return write(
        shape,
        TraceIndex.union(parts.stream().map(Segment::index).toList()),
        file -> parquet.write(query, file));
  }

  /** Writes a segment again without the given spans. */
  public Segment without(Segment segment, SpanKeys dropped) throws IOException, SQLException {
    SegmentInfo old = segment.info();
    SegmentInfo shape =
        new SegmentInfo(
            old.file(),
            old.spans() - dropped.size(),
            0,
            old.textBytes(),
            old.minStartNs(),
            old.maxStartNs(),
            old.open(),
            old.unusedColumns());
    String query =
        "SELECT * FROM "
            + SpansView.stored(List.of(segment.path()))
            + " WHERE "
            + dropped.excluded()
            + " ORDER BY trace_id, start_ns, span_id";
    return write(shape, segment.index(), file -> parquet.write(query, file));
  }

  public static String dayOf(long epochMs) {
    return "day=" + LocalDate.ofInstant(Instant.ofEpochMilli(epochMs), ZoneOffset.UTC);
  }

  private Segment write(SegmentInfo shape, TraceIndex index, Content content)
      throws IOException, SQLException {
    if (!Files.exists(manifestFile)) {
      commit(Manifest.EMPTY); // So that segments without a manifest always mean damage.
    }
    String file = shape.day() + "/" + SpanIds.toHex(lastNumber.incrementAndGet()) + ".parquet";
    Path path = root.resolve(file);
    Path temporary = root.resolve(file + ".tmp");
    DurableFiles.createDirectories(root.resolve(shape.day()));
    try {
      content.writeTo(temporary);
      index.write(Segment.indexPath(path));
      DurableFiles.publish(temporary, path);
    } catch (IOException | SQLException | RuntimeException e) {
      Files.deleteIfExists(temporary);
      Files.deleteIfExists(Segment.indexPath(path));
      throw e;
    }
    SegmentInfo info =
        new SegmentInfo(
            file,
            shape.spans(),
            Files.size(path),
            shape.textBytes(),
            shape.minStartNs(),
            shape.maxStartNs(),
            shape.open(),
            shape.unusedColumns());
    return new Segment(
        info, path, requireNonNullElse(TraceIndex.open(Segment.indexPath(path)), index));
  }

  private TraceIndex rebuildIndex(Path segment) throws IOException, SQLException {
    LongArrayList fingerprints = new LongArrayList();
    parquet.query(
        "SELECT DISTINCT trace_id FROM " + SpansView.stored(List.of(segment)),
        row -> fingerprints.add(TraceId.parse(row.getString(1)).fingerprint()));
    TraceIndex index = TraceIndex.of(fingerprints.toLongArray());
    index.write(Segment.indexPath(segment));
    return index;
  }

  private List<Path> dayFolders() throws IOException {
    return DurableFiles.list(root, "").stream().filter(Files::isDirectory).toList();
  }
}
