package io.tempotrace.gateway.iceberg;

import io.tempotrace.store.segment.Segment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.ManifestContent;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.ManifestFiles;
import org.apache.iceberg.ManifestReader;
import org.apache.iceberg.OverwriteFiles;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.relocated.com.google.common.util.concurrent.MoreExecutors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps an Iceberg table equal to a list of segments. Each version offers one snapshot only, since
 * the store deletes the files of earlier ones. For one thread; several processes may overlap.
 */
public final class Mirror {
  private static final Logger LOG = LoggerFactory.getLogger(Mirror.class);

  /**
   * A version as it was last read or written.
   *
   * @param stamps of its own files, to notice when one is lost or changed
   */
  private record Known(
      int version, TableMetadata table, Map<String, DataFile> files, Map<Path, Object> stamps) {}

  private final String location;
  private final Versions versions;
  private final long graceMs;
  private final FileIO io = new LocalFiles();
  private @Nullable Known known;

  /** Metadata that has gone out of use stays for {@code grace}, for readers that are planning. */
  public Mirror(Path folder, Duration grace) {
    this.location = LocalFiles.location(folder);
    this.versions = new Versions(folder.resolve("metadata"));
    this.graceMs = grace.toMillis();
  }

  /**
   * Loads the few classes that add a shutdown hook, which a first update at a stop could not do.
   */
  public static void prepareForShutdown() {
    org.apache.iceberg.util.ThreadPools.getWorkerPool();
  }

  /**
   * Publishes a version if the table differs from the list. After a failure, just call it again.
   */
  public void update(List<Segment> live, long nowMs) throws IOException {
    int latest = versions.latest();
    Known now = known;
    if (now == null
        || now.version() != latest
        || !now.stamps().equals(stamps(now.stamps().keySet()))) {
      now = read(latest);
    }
    known = now;
    // First, since it may be what makes room on a full disk.
    versions.sweep(now.stamps().keySet(), nowMs, graceMs);
    Map<String, DataFile> wanted = new HashMap<>();
    for (Segment segment : live) {
      String path = LocalFiles.location(segment.path());
      DataFile listed = now.files().get(path);
      boolean same =
          listed != null
              && listed.fileSizeInBytes() == segment.info().bytes()
              && listed.recordCount() == segment.info().spans();
      if (listed != null && !same) {
        // The segments were replaced by others of the same names, as a restore in place can do.
        known = empty(latest);
        update(live, nowMs);
        return;
      }
      wanted.put(path, listed != null ? listed : SpanSchema.file(segment));
    }
    if (now.stamps().isEmpty() || !wanted.keySet().equals(now.files().keySet())) {
      now = publish(now, wanted);
      known = now;
    }
    versions.pointAt(now.version());
  }

  private Known publish(Known before, Map<String, DataFile> wanted) throws IOException {
    Draft draft = new Draft(before.table());
    // Iceberg's own pools end as soon as the process is told to stop, before our last update.
    ExecutorService here = MoreExecutors.newDirectExecutorService();
    OverwriteFiles change =
        new BaseTable(draft, "spans", report -> {})
            .newOverwrite()
            .scanManifestsWith(here)
            .writeManifestsWith(here, 1);
    before.files().values().stream()
        .filter(file -> !wanted.containsKey(file.location()))
        .forEach(change::deleteFile);
    wanted.values().stream()
        .filter(file -> !before.files().containsKey(file.location()))
        .forEach(change::addFile);
    change.commit();
    String json =
        TableMetadataParser.toJson(
            TableMetadata.buildFrom(draft.current())
                .removeSnapshots(before.table().snapshots())
                .build());
    int version = before.version() + 1;
    versions.publish(version, json);
    // Parsed again, since a built table remembers every change that led to it.
    return known(version, TableMetadataParser.fromJson(json), wanted);
  }

  private Known read(int version) {
    if (version == 0) {
      return empty(0);
    }
    try {
      TableMetadata table = TableMetadataParser.fromJson(Files.readString(versions.file(version)));
      if (!SpanSchema.fits(table, location)) {
        throw new IOException("it was moved or altered");
      }
      Map<String, DataFile> files = new HashMap<>();
      for (ManifestFile manifest : table.currentSnapshot().allManifests(io)) {
        if (manifest.content() != ManifestContent.DATA
            || Files.size(LocalFiles.path(manifest.path())) != manifest.length()) {
          throw new IOException(manifest.path() + " is not as it was written");
        }
        try (ManifestReader<DataFile> reader =
            ManifestFiles.read(manifest, io, table.specsById())) {
          reader.forEach(file -> files.put(file.location(), file.copyWithoutStats()));
        }
      }
      // A manifest list that was cut short reads as an empty one.
      if (!String.valueOf(files.size())
          .equals(table.currentSnapshot().summary().get("total-data-files"))) {
        throw new IOException("it has lost some of its files");
      }
      return known(version, table, files);
    } catch (IOException | RuntimeException e) {
      LOG.info("rebuilding the Iceberg table at {}: {}", location, e.toString());
      return empty(version);
    }
  }

  private Known empty(int version) {
    return new Known(version, SpanSchema.emptyTable(location), Map.of(), Map.of());
  }

  private Known known(int version, TableMetadata table, Map<String, DataFile> files)
      throws IOException {
    Set<Path> own =
        new HashSet<>(
            List.of(
                versions.file(version),
                LocalFiles.path(table.currentSnapshot().manifestListLocation())));
    table
        .currentSnapshot()
        .allManifests(io)
        .forEach(manifest -> own.add(LocalFiles.path(manifest.path())));
    return new Known(version, table, files, stamps(own));
  }

  private static Map<Path, Object> stamps(Set<Path> files) throws IOException {
    Map<Path, Object> stamps = new HashMap<>();
    for (Path file : files) {
      try {
        BasicFileAttributes found = Files.readAttributes(file, BasicFileAttributes.class);
        stamps.put(file, List.of(found.size(), found.lastModifiedTime()));
      } catch (NoSuchFileException lost) {
        stamps.put(file, List.of());
      }
    }
    return stamps;
  }
}
