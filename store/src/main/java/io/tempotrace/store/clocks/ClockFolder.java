package io.tempotrace.store.clocks;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/** One process's files of samples. A file is as old as its last change. */
record ClockFolder(Path path) {
  /** The files that are neither sealed nor expired, the oldest first. */
  List<Path> liveLines(long oldestMs) throws IOException {
    List<Path> all = all();
    Set<Path> names = Set.copyOf(all);
    return all.subList(countBefore(all, oldestMs), all.size()).stream()
        .filter(file -> isLines(file) && !names.contains(sealed(file)))
        .toList();
  }

  List<Path> expired(long oldestMs) throws IOException {
    List<Path> all = all();
    return all.subList(0, countBefore(all, oldestMs));
  }

  static boolean isLines(Path file) {
    return file.toString().endsWith(".jsonl");
  }

  private List<Path> all() throws IOException {
    return DurableFiles.list(path, "").stream()
        .filter(file -> isLines(file) || file.toString().endsWith(".parquet"))
        .toList();
  }

  /** Files go strictly in order, since the writer numbers its next one after the newest. */
  private static int countBefore(List<Path> files, long oldestMs) throws IOException {
    int count = 0;
    while (count < files.size() && isBefore(files.get(count), oldestMs)) {
      count++;
    }
    return count;
  }

  private static boolean isBefore(Path file, long oldestMs) throws IOException {
    try {
      return Files.getLastModifiedTime(file).toMillis() < oldestMs;
    } catch (NoSuchFileException gone) {
      return true;
    }
  }

  private static Path sealed(Path lines) {
    return lines.resolveSibling(lines.getFileName().toString().replace(".jsonl", ".parquet"));
  }
}
