package io.tempotrace.store.segment;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.RowOrder;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SegmentWriter;
import io.tempotrace.store.table.StoredColumns;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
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
import org.slf4j.LoggerFactory;

/** The files of one tenant: its manifest, and a folder of segments for each day of arrival. */
public final class SegmentFolder {
  private static final String DAMAGED = "damaged";
  private static final Pattern OURS = Pattern.compile("(tmp_)?[0-9a-f]{16}\\..*");

  private final Path root;
  private final Path manifestFile;

  private final boolean shared;
  private final AtomicLong lastNumber = new AtomicLong();

  public SegmentFolder(Path root, Parquet parquet) {
    this(root, false);
  }

  /** Other processes write to a shared folder too. */
  public SegmentFolder(Path root, boolean shared) {
    this.shared = shared;
    this.root = root;
    this.manifestFile = root.resolve("manifest.json");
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
    return index != null ? new Segment(info, path, index) : withRebuiltIndex(info, path);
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
    return write(rows, newFile(firstMs, arrivalMs, tier));
  }

  /** Writes segments of one day and tier as one. */
  public Segment merge(List<Segment> parts) throws IOException, SQLException {
    Rows rows = RowOrder.distinct(rowsOf(parts));
    long firstMs = parts.stream().mapToLong(part -> part.name().firstMs()).min().orElseThrow();
    long lastMs = parts.stream().mapToLong(part -> part.name().arrivedMs()).max().orElseThrow();
    return write(rows, firstMs, lastMs, parts.get(0).name().tier());
  }

  /** Writes a segment again without the given spans. */
  public Segment without(Segment segment, SpanKeys dropped) throws IOException, SQLException {
    SegmentName name = segment.name();
    return write(
        dropped.removeFrom(rowsOf(List.of(segment))),
        name.firstMs(),
        name.arrivedMs(),
        name.tier());
  }

  /** Keeps a damaged segment's file where no reader or sweep looks. */
  public Path keepAside(Segment segment) throws IOException {
    Path kept = root.resolve(DAMAGED).resolve(segment.path().getFileName() + ".damaged");
    DurableFiles.createDirectories(root.resolve(DAMAGED));
    Files.copy(segment.path(), kept, StandardCopyOption.REPLACE_EXISTING);
    DurableFiles.sync(kept);
    return kept;
  }

  public List<Path> keptAside() throws IOException {
    return DurableFiles.list(root.resolve(DAMAGED), ".damaged");
  }

  public static String dayOf(long epochMs) {
    return "day=" + LocalDate.ofInstant(Instant.ofEpochMilli(epochMs), ZoneOffset.UTC);
  }

  private Segment write(Rows rows, String file) throws IOException {
    if (!shared && !Files.exists(manifestFile)) {
      commit(Manifest.EMPTY); // So that segments without a manifest always mean damage.
    }
    Path path = root.resolve(file);
    Path temporary = root.resolve(file + ".tmp");
    TraceIndex index = TraceIndex.of(rows);
    DurableFiles.createDirectories(DurableFiles.parentOf(path));
    try {
      SegmentWriter.write(rows, temporary);
      index.write(Segment.indexPath(path));
      DurableFiles.publish(temporary, path);
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(temporary);
      Files.deleteIfExists(Segment.indexPath(path));
      throw e;
    }
    long minStartNs = Long.MAX_VALUE;
    long maxStartNs = Long.MIN_VALUE;
    for (int i = 0; i < rows.size(); i++) {
      minStartNs = Math.min(minStartNs, rows.get(i, LongField.START_NS));
      maxStartNs = Math.max(maxStartNs, rows.get(i, LongField.START_NS));
    }
    SegmentInfo info =
        new SegmentInfo(
            file,
            rows.size(),
            Files.size(path),
            rows.size() * rows.meanTextBytes(),
            minStartNs,
            maxStartNs,
            rows.isOpen(0),
            StoredColumns.unusedIn(rows));
    return new Segment(
        info, path, requireNonNullElse(TraceIndex.open(Segment.indexPath(path)), index));
  }

  private static Rows rowsOf(List<Segment> segments) throws IOException {
    List<SpanBatch> batches = new ArrayList<>();
    for (Segment segment : segments) {
      segment.file().read(null, Set.of(), batches::add);
    }
    return Rows.all(batches);
  }

  private String newFile(long firstMs, long arrivedMs, int tier) {
    long number =
        shared ? UUID.randomUUID().getLeastSignificantBits() >>> 2 : lastNumber.incrementAndGet();
    return new SegmentName(number, firstMs, arrivedMs, tier).file();
  }

  private static Segment withRebuiltIndex(SegmentInfo info, Path path) throws IOException {
    Segment unindexed = new Segment(info, path, TraceIndex.of(new long[0]));
    List<TraceIndex> parts = new ArrayList<>();
    unindexed
        .file()
        .readWhatIsSound(
            null,
            StoredColumns.beside(),
            batch -> parts.add(TraceIndex.of(Rows.all(List.of(batch)))));
    if (unindexed.file().damage() != null) {
      return unindexed;
    }
    TraceIndex index = TraceIndex.union(parts);
    try {
      index.write(Segment.indexPath(path));
    } catch (IOException e) {
      LoggerFactory.getLogger(SegmentFolder.class)
          .warn("cannot save the index of {}: {}", path, e.toString());
    }
    return new Segment(info, path, index);
  }

  private List<Path> dayFolders() throws IOException {
    return DurableFiles.list(root, "").stream()
        .filter(folder -> folder.getFileName().toString().startsWith("day="))
        .toList();
  }
}
