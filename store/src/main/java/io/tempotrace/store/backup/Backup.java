package io.tempotrace.store.backup;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedDirectory;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.segment.Manifest;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.TableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Copies a data directory or a shared one, also while gateways write to it. The log is copied
 * before the segments, so a span that is sealed meanwhile is in one of the two, and opening the
 * copy keeps it once, as after a crash.
 */
public final class Backup {
  /** Receipts could claim requests that the copy lacks; the others are scratch or derived. */
  private static final Set<String> LEFT_OUT =
      Set.of(
          "FORMAT",
          "LOCK",
          "log",
          "segments",
          "receipts",
          "scratch",
          "exports",
          "table",
          "lost+found",
          Checksums.FILE);

  private static final int MOST_TRIES = 200;

  public record Copied(int files, long bytes) {}

  private final Path from;
  private final Path to;
  private final Map<String, String> sums = new LinkedHashMap<>();

  private Backup(Path from, Path to) {
    this.from = from;
    this.to = to;
  }

  /** Holds all that was acknowledged before the call; in a cluster, all that was visible. */
  public static Copied take(Path data, Path backup) {
    if (!Files.isRegularFile(data.resolve("FORMAT"))) {
      throw new StoreException(data + " is not a data directory: it has no FORMAT file");
    } else if (Files.exists(data.resolve(SharedDirectory.JOINED))
        && !Files.exists(data.resolve("log"))
        && !Files.exists(data.resolve("segments"))) {
      throw new StoreException(
          data
              + " belongs to one process of a cluster and has no spans; give the shared directory");
    }
    try {
      Backup copy = new Backup(data.toRealPath(), emptyFolder(backup, data));
      copy.copyAll();
      return new Copied(copy.sums.size(), DurableFiles.size(copy.to));
    } catch (IOException e) {
      throw new StoreException("cannot back " + data + " up to " + backup, e);
    }
  }

  /** Checks every file. If it fails, no gateway will open what was copied so far. */
  public static Copied restore(Path backup, Path data) {
    try {
      Map<String, String> sums = Checksums.load(backup);
      Path root = emptyFolder(data, backup);
      Files.writeString(root.resolve("FORMAT"), "an unfinished restore\n");
      for (Map.Entry<String, String> file : sums.entrySet()) {
        String name = file.getKey();
        if (!Checksums.copy(
                backup.resolve(name), root.resolve(name.equals("FORMAT") ? "FORMAT.tmp" : name))
            .equals(file.getValue())) {
          throw new StoreException(backup.resolve(name) + " is damaged: its checksum differs");
        }
      }
      syncFolders(root);
      DurableFiles.publish(root.resolve("FORMAT.tmp"), root.resolve("FORMAT"));
      return new Copied(sums.size(), DurableFiles.size(root));
    } catch (IOException e) {
      throw new StoreException("cannot restore " + backup + " to " + data, e);
    }
  }

  private void copyAll() throws IOException {
    for (Path entry : DurableFiles.list(from, "")) {
      if (!LEFT_OUT.contains(entry.getFileName().toString())) {
        copyTree(entry);
      }
    }
    copyTree(from.resolve("log"));
    for (Path tenant : DurableFiles.list(from.resolve("segments"), "")) {
      copySegments(tenant);
    }
    copy(from.resolve("FORMAT"));
    syncFolders(to);
    Checksums.save(to, sums);
  }

  /**
   * Goes round until no file came or went meanwhile, since a table's files make sense only
   * together.
   */
  private void copyTree(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      copy(path);
      return;
    }
    Map<Path, Object> copied = new HashMap<>();
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      List<Path> files = plainFiles(path);
      for (Path file : files) {
        Object state = stateOf(file);
        if (!state.equals(copied.put(file, state))) {
          copy(file);
        }
      }
      if (files.equals(plainFiles(path))) {
        discard(copied.keySet(), files);
        for (Path entry : DurableFiles.list(path, "")) {
          if (Files.isDirectory(entry)) {
            copyTree(entry);
          }
        }
        return;
      }
    }
    throw changesTooFast(path);
  }

  private void copySegments(Path tenant) throws IOException {
    Set<Path> copied = new HashSet<>();
    Manifest manifest = TableFiles.now(tenant);
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      List<Path> wanted = new ArrayList<>();
      Path missing = null;
      for (SegmentInfo segment : manifest.segments()) {
        Path file = tenant.resolve(segment.file());
        Path index = TableFiles.indexOf(file);
        wanted.addAll(List.of(file, index));
        if (copied.add(index)) {
          copy(index); // It is rebuilt if absent.
        }
        if (copied.contains(file) || copy(file)) {
          copied.add(file);
        } else {
          missing = file;
        }
      }
      if (missing == null) {
        discard(copied, wanted);
        String name = from.relativize(tenant.resolve("manifest.json")).toString();
        sums.put(name, Checksums.write(to.resolve(name), manifest.toJson()));
        return;
      }
      Manifest later = TableFiles.now(tenant);
      if (later.equals(manifest)) {
        throw new StoreException(missing + " is missing, though it is a live segment");
      }
      manifest = later;
    }
    throw changesTooFast(tenant);
  }

  /** Returns false if the file has gone. */
  private boolean copy(Path file) throws IOException {
    String name = from.relativize(file).toString();
    if (name.chars().anyMatch(c -> c < ' ' || c == '\\')) {
      throw new StoreException(
          from
              + " holds a file with a control character or a backslash in its name, which is not ours; move it away");
    }
    try {
      sums.put(name, Checksums.copy(file, to.resolve(name)));
      return true;
    } catch (NoSuchFileException gone) {
      discard(Set.of(file), List.of());
      return false;
    }
  }

  private void discard(Set<Path> copied, List<Path> wanted) throws IOException {
    Set<Path> unwanted = new HashSet<>(copied);
    wanted.forEach(unwanted::remove);
    for (Path file : unwanted) {
      sums.remove(from.relativize(file).toString());
      Files.deleteIfExists(to.resolve(from.relativize(file)));
    }
  }

  private static List<Path> plainFiles(Path folder) throws IOException {
    return DurableFiles.list(folder, "").stream()
        .filter(file -> !Files.isDirectory(file) && !file.toString().endsWith(".tmp"))
        .toList();
  }

  private static Object stateOf(Path file) throws IOException {
    try {
      return List.of(Files.size(file), Files.getLastModifiedTime(file));
    } catch (NoSuchFileException gone) {
      return List.of();
    }
  }

  private static Path emptyFolder(Path folder, Path source) throws IOException {
    Path existing = folder.toAbsolutePath().normalize();
    while (!Files.exists(existing)) {
      existing = DurableFiles.parentOf(existing);
    }
    if (existing.toRealPath().startsWith(source.toRealPath())) {
      throw new StoreException(folder + " lies inside " + source + "; give a folder elsewhere");
    } else if (Files.isRegularFile(folder)
        || DurableFiles.list(folder, "").stream()
            .anyMatch(entry -> !entry.endsWith("lost+found"))) {
      throw new StoreException(folder + " is not empty; give a new or empty folder");
    }
    DurableFiles.createDirectories(folder);
    return folder.toRealPath();
  }

  private static void syncFolders(Path folder) throws IOException {
    for (Path entry : DurableFiles.list(folder, "")) {
      if (Files.isDirectory(entry) && !entry.endsWith("lost+found")) {
        syncFolders(entry);
      }
    }
    DurableFiles.sync(folder);
  }

  private static StoreException changesTooFast(Path folder) {
    return new StoreException(
        folder
            + " changes faster than it can be copied; back up to a faster disk, or raise store.keep_removed");
  }
}
