package io.tempotrace.store.records;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;

/** One process's folder of a {@link RecordLog}, as any process sees it at one moment. */
record RecordFolder(List<Path> logs, List<Path> sealed) {

  /** Each row is in one of the files, even if the owner seals meanwhile. */
  static RecordFolder list(Path folder) throws IOException {
    // In this order, since a log goes only after its Parquet file has come.
    List<Path> logs = Place.list(folder, ".log");
    List<Path> sealed = Place.list(folder, ".parquet");
    return new RecordFolder(
        logs.stream().filter(log -> !sealed.contains(sealedName(log))).toList(), sealed);
  }

  /** The files that the retention no longer keeps. */
  Set<Path> expired(RecordLog.Options options) throws IOException {
    Set<Path> expired = new HashSet<>();
    Retention retention = options.retention();
    if (retention.equals(Retention.FOR_EVER)) {
      return expired;
    }
    long nowMs = options.clockMs().getAsLong();
    long oldestMs = nowMs - retention.age().toMillis() - options.sealAfter().toMillis();
    long bytes = 0;
    for (Path file : sealed.stream().sorted(Comparator.reverseOrder()).toList()) {
      bytes += DurableFiles.size(file);
      if (bytes > retention.bytes()) {
        expired.add(file);
      }
    }
    files().filter(file -> beganMs(file).orElse(nowMs) < oldestMs).forEach(expired::add);
    return expired;
  }

  RecordFolder without(Set<Path> files) {
    return new RecordFolder(
        logs.stream().filter(file -> !files.contains(file)).toList(),
        sealed.stream().filter(file -> !files.contains(file)).toList());
  }

  Stream<Path> files() {
    return Stream.concat(logs.stream(), sealed.stream());
  }

  static Path sealedName(Path log) {
    return log.resolveSibling(log.getFileName().toString().replace(".log", ".parquet"));
  }

  static OptionalLong beganMs(Path file) {
    String name = file.getFileName().toString();
    return name.matches("[0-9]{16}\\..*")
        ? OptionalLong.of(Long.parseLong(name.substring(0, 16)))
        : OptionalLong.empty();
  }
}
