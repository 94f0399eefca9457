package io.tempotrace.gateway.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The metadata folder, laid out as Iceberg's file-system tables are. Nothing is synced to disk,
 * since a damaged table is rebuilt. For one thread.
 */
final class Versions {
  private static final Pattern NAME = Pattern.compile("v([0-9]{1,9})\\.metadata\\.json");

  private final Path folder;
  private final Path hint;
  private final Map<Path, Long> unusedSinceMs = new HashMap<>();

  Versions(Path folder) {
    this.folder = folder;
    this.hint = folder.resolve("version-hint.text");
  }

  Path file(int version) {
    return folder.resolve("v" + version + ".metadata.json");
  }

  /** 0 if there is none. */
  int latest() throws IOException {
    return DurableFiles.list(folder, ".json").stream()
        .map(file -> NAME.matcher(file.getFileName().toString()))
        .filter(Matcher::matches)
        .mapToInt(name -> Integer.parseInt(name.group(1)))
        .max()
        .orElse(0);
  }

  /** Fails if another process has taken the number, where a rename would overwrite its version. */
  void publish(int version, String json) throws IOException {
    Files.createDirectories(folder);
    Path temporary = folder.resolve(UUID.randomUUID() + ".tmp");
    try {
      Files.createLink(file(version), Files.writeString(temporary, json));
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  void pointAt(int version) throws IOException {
    byte[] text = Integer.toString(version).getBytes(UTF_8);
    if (!Files.exists(hint) || !Arrays.equals(Files.readAllBytes(hint), text)) {
      DurableFiles.replaceShared(hint, text);
    }
  }

  /** Deletes what has been out of use for so long that no reader or other writer still needs it. */
  void sweep(Set<Path> used, long nowMs, long graceMs) throws IOException {
    Set<Path> unused = new HashSet<>(DurableFiles.list(folder, ""));
    unused.removeAll(used);
    unused.remove(hint);
    unusedSinceMs.keySet().retainAll(unused);
    for (Path file : unused) {
      if (nowMs - unusedSinceMs.computeIfAbsent(file, first -> nowMs) >= graceMs) {
        DurableFiles.deleteTree(file);
      }
    }
  }
}
