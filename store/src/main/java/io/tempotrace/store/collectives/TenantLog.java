package io.tempotrace.store.collectives;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's Tier 1 files. Rows go to {@code <ms>.log}, which by size or age becomes {@code
 * <ms>.parquet}. A query reads the open log through throwaway Parquet copies, its tails: sealing
 * for each query instead would leave a dashboard's thousands of tiny files for good.
 */
final class TenantLog {
  private static final int MAX_TAILS = 32;
  private static final int GROUP_ROWS = 65_536;

  private record Retired(Path tail, long sinceMs) {}

  private final int tenant;
  private final Path folder;
  private final Path scratch;
  private final CollectiveStore.Options options;

  /** Guards the open log. It is never held for a conversion, so appends do not wait for one. */
  private final Object appending = new Object();

  private @Nullable Path open;
  private long openedMs;
  private long openBytes;

  // Guarded by this.
  private final List<Path> tails = new ArrayList<>();
  private final Deque<Retired> retired = new ArrayDeque<>();
  private @Nullable Path tailed;
  private long tailedBytes;
  private long tailNumber;

  TenantLog(int tenant, Path folder, Path scratch, CollectiveStore.Options options)
      throws IOException {
    this.tenant = tenant;
    this.folder = folder;
    this.scratch = scratch;
    this.options = options;
    for (Path file : DurableFiles.list(folder, "")) {
      String name = file.getFileName().toString();
      if (name.endsWith(".tail") || name.endsWith(".tmp")) {
        Files.delete(file);
      } else if (name.matches("[0-9]{16}\\..*")) {
        openedMs = Math.max(openedMs, Long.parseLong(name.substring(0, 16)));
      }
    }
  }

  void append(byte[] rows) throws IOException {
    synchronized (appending) {
      if (open == null || openBytes >= options.sealBytes()) {
        DurableFiles.createDirectories(folder);
        long nowMs = Math.max(openedMs + 1, options.clockMs().getAsLong());
        Path next = folder.resolve(String.format(Locale.ROOT, "%016d.log", nowMs));
        DurableFiles.replace(next, new byte[0]);
        open = next;
        openedMs = nowMs;
        openBytes = 0;
      }
      ByteBuffer frame = Frames.frame(rows);
      try (FileChannel file = FileChannel.open(open, StandardOpenOption.WRITE)) {
        try {
          while (frame.hasRemaining()) {
            file.write(frame, openBytes + frame.position());
          }
          file.force(false);
        } catch (IOException e) {
          file.truncate(openBytes); // Rows that were reported as lost must not turn up later.
          throw e;
        }
      }
      openBytes += frame.limit();
    }
  }

  /** Parquet files with every row appended so far. They stay for as long as a query may run. */
  synchronized List<Path> files() throws IOException, SQLException {
    Path log;
    long bytes;
    List<Path> logs;
    synchronized (appending) {
      log = open;
      bytes = openBytes;
      logs = closedLogs();
    }
    seal(logs);
    if (!Objects.equals(log, tailed) || (tails.size() >= MAX_TAILS && bytes > tailedBytes)) {
      retireTails();
      tailed = log;
    }
    if (log != null && bytes > tailedBytes) {
      Path tail = folder.resolve(++tailNumber + ".tail");
      convert(log, tailedBytes, bytes, tail);
      tails.add(tail);
      tailedBytes = bytes;
    }
    return Stream.concat(DurableFiles.list(folder, ".parquet").stream(), tails.stream()).toList();
  }

  /** Seals the logs that are full or old, and deletes the tails that no query can be reading. */
  synchronized void maintain() throws IOException, SQLException {
    long nowMs = options.clockMs().getAsLong();
    while (!retired.isEmpty()
        && nowMs - retired.getFirst().sinceMs() > options.longestQuery().toMillis()) {
      Files.deleteIfExists(retired.removeFirst().tail());
    }
    List<Path> logs;
    synchronized (appending) {
      if (nowMs - openedMs >= options.sealAfter().toMillis()) {
        open = null;
      }
      logs = closedLogs();
    }
    seal(logs);
  }

  private List<Path> closedLogs() throws IOException {
    return DurableFiles.list(folder, ".log").stream().filter(log -> !log.equals(open)).toList();
  }

  private void seal(List<Path> logs) throws IOException, SQLException {
    for (Path log : logs) {
      Path sealed = log.resolveSibling(log.getFileName().toString().replace(".log", ".parquet"));
      if (!Files.exists(sealed)) {
        Path temporary = Path.of(sealed + ".tmp");
        convert(log, 0, Files.size(log), temporary);
        DurableFiles.publish(temporary, sealed);
      }
      if (log.equals(tailed)) {
        retireTails();
      }
      Files.delete(log);
    }
  }

  private void retireTails() {
    tails.forEach(tail -> retired.add(new Retired(tail, options.clockMs().getAsLong())));
    tails.clear();
    tailedBytes = 0;
  }

  private void convert(Path log, long from, long to, Path target) throws IOException, SQLException {
    try (Frames frames = new Frames(log, from, to);
        Parquet parquet = new Parquet(scratch)) {
      parquet.write(
          allocator -> new CollectiveStream(allocator, frames),
          CollectiveStream.storedColumns(tenant),
          target,
          GROUP_ROWS);
    }
  }
}
