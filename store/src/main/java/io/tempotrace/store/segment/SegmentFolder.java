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
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The files of one tenant: its manifest, and a folder of segments for each day of arrival. */
public final class SegmentFolder {
  private static final Pattern OURS = Pattern.compile("(tmp_)?[0-9a-f]{16}\\..*");

  private interface Content {
    void writeTo(Path file) throws SQLException;
  }

  private final Path root;
  private final Path manifestFile;
  private final Parquet parquet;
  private final boolean shared;
  private final AtomicLong lastNumber = new AtomicLong();

  public SegmentFolder(Path root, Parquet parquet) {
    this(root, parquet, false);
  }

  /** Other processes write to a shared folder too. */
  public SegmentFolder(Path root, Parquet parquet, boolean shared) {
    this.shared = shared;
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
    if (shared) {
      DurableFiles.replaceShared(manifestFile, manifest.toJson());
    } else {
      DurableFiles.replace(manifestFile, manifest.toJson());
    }
  }

  /** Opens the manifest's segments, and deletes what a crash left that it does not name. */
  public List<Segment> open(Manifest manifest) throws IOException, SQLException {
    return open(manifest, new Removed(Duration.ZERO, () -> 0));
  }

  /** A finished file that is not named may have outside readers yet, so it waits its time. */
  List<Segment> open(Manifest manifest, Removed removed) throws IOException, SQLException {
    List<Segment> segments = new ArrayList<>();
    Set<Path> live = new HashSet<>();
    for (SegmentInfo info : manifest.segments()) {
      Segment segment = open(info);
      segments.add(segment);
      live.addAll(List.of(segment.path(), Segment.indexPath(segment.path())));
    }
    for (Path file : files()) {
      String name = file.getFileName().toString();
      if (name.endsWith(".parquet") && !name.startsWith("tmp_")) {
        lastNumber.accumulateAndGet(SpanIds.parse(name.substring(0, 16)), Math::max);
        if (!live.contains(file)) {
          removed.add(file, Files.size(file), () -> Segment.delete(file));
        }
      } else if (!live.contains(file)) {
        Files.deleteIfExists(file);
      }
    }
    deleteEmptyDays();
    return List.copyOf(segments);
  }

  Segment open(SegmentInfo info) throws IOException, SQLException {
    Path path = root.resolve(info.file());
    if (!Files.exists(path)) {
      throw new StoreException(
          path
              + " is missing; restore it"
              + (shared ? "" : ", or remove its entry from " + manifestFile));
    }
    TraceIndex index = TraceIndex.open(Segment.indexPath(path));
    return new Segment(info, path, index != null ? index : rebuildIndex(path));
  }

  Path root() {
    return root;
  }

  Path manifestFile() {
    return manifestFile;
  }

  /** Every file of ours in the days' folders, live or not. */
  List<Path> files() throws IOException {
    List<Path> files = new ArrayList<>();
    for (Path day : dayFolders()) {
      files.addAll(DurableFiles.list(day, ""));
    }
    files.removeIf(file -> !OURS.matcher(file.getFileName().toString()).matches());
    return files;
  }

  /** The newest stays, since a writer may be about to use it. */
  void deleteEmptyDays() throws IOException {
    List<Path> days = dayFolders();
    for (Path day : days.subList(0, Math.max(0, days.size() - 1))) {
      if (DurableFiles.list(day, "").isEmpty()) {
        Files.deleteIfExists(day);
      }
    }
  }

  /** Writes untiered rows. */
  public Segment write(Rows rows, long arrivalMs) throws IOException, SQLException {
    return write(rows, arrivalMs, arrivalMs, 0);
  }

  /** Writes rows that are all open or all finished. They count once a manifest names the result. */
  public Segment write(Rows rows, long firstMs, long arrivalMs, int tier)
      throws IOException, SQLException {
    var starts =
        IntStream.range(0, rows.size())
            .mapToLong(i -> rows.get(i, LongField.START_NS))
            .summaryStatistics();
    SegmentInfo shape =
        new SegmentInfo(
            newFile(firstMs, arrivalMs, tier),
            rows.size(),
            0,
            rows.size() * rows.meanTextBytes(),
            starts.getMin(),
            starts.getMax(),
            rows.isOpen(0),
            StoredColumns.unusedIn(rows));
    return write(shape, TraceIndex.of(rows), file -> parquet.write(rows, file));
  }

  /** Writes segments of one day and tier as one. */
  public Segment merge(List<Segment> parts) throws IOException, SQLException {
    List<SegmentInfo> infos = parts.stream().map(Segment::info).toList();
    SegmentInfo shape =
        new SegmentInfo(
            newFile(
                parts.stream().mapToLong(part -> part.name().firstMs()).min().orElseThrow(),
                parts.stream().mapToLong(part -> part.name().arrivedMs()).max().orElseThrow(),
                parts.get(0).name().tier()),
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
            newFile(segment.name().firstMs(), segment.name().arrivedMs(), segment.name().tier()),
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
    if (!shared && !Files.exists(manifestFile)) {
      commit(Manifest.EMPTY); // So that segments without a manifest always mean damage.
    }
    String file = shape.file();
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

  private String newFile(long firstMs, long arrivedMs, int tier) {
    long number =
        shared
            ? UUID.randomUUID().getLeastSignificantBits() & Long.MAX_VALUE >> 1
            : lastNumber.incrementAndGet();
    return new SegmentName(number, firstMs, arrivedMs, tier).file();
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
    return DurableFiles.list(root, "").stream()
        .filter(folder -> folder.getFileName().toString().startsWith("day="))
        .toList();
  }
}
