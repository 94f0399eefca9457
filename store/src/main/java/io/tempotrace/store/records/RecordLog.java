package io.tempotrace.store.records;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.arrow.memory.BufferAllocator;
import org.jspecify.annotations.Nullable;

/**
 * One table's files. Rows go to {@code <ms>.log}, which by size or age becomes {@code
 * <ms>.parquet}. A query reads the open log through throwaway Parquet copies, its tails: sealing
 * for each query instead would leave a dashboard's thousands of tiny files for good.
 */
public final class RecordLog {
  /**
   * When a log is sealed, and when its rows go.
   *
   * @param longestQuery how long a file must stay after it was last given to a query
   */
  public record Options(
      long sealBytes,
      Duration sealAfter,
      Duration longestQuery,
      Retention retention,
      LongSupplier clockMs) {}

  /** Turns frames into Arrow batches. */
  public interface Reader {
    ColumnReader open(BufferAllocator allocator, Frames frames);
  }

  private static final int MAX_TAILS = 32;
  private static final int GROUP_ROWS = 65_536;

  private record Retired(Path file, long sinceMs) {}

  private final Reader reader;
  private final String storedColumns;
  private final Path folder;
  private final Path scratch;
  private final Options options;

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

  /** {@code storedColumns} selects a sealed file's columns from the reader's. */
  public RecordLog(Path folder, Path scratch, Options options, Reader reader, String storedColumns)
      throws IOException {
    this.reader = reader;
    this.storedColumns = storedColumns;
    this.folder = folder;
    this.scratch = scratch;
    this.options = options;
    for (Path file : DurableFiles.list(folder, "")) {
      String name = file.getFileName().toString();
      if (name.endsWith(".tail") || name.endsWith(".tmp")) {
        Files.delete(file);
      } else {
        openedMs = Math.max(openedMs, beganMs(file).orElse(0));
      }
    }
  }

  /** Writes a frame for each batch, all or none, with one fsync. */
  public void append(List<byte[]> batches) throws IOException {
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

      try (FileChannel file = FileChannel.open(open, StandardOpenOption.WRITE)) {
        try {
          file.position(openBytes);
          for (byte[] rows : batches) {
            ByteBuffer[] frame = {Frames.head(rows), ByteBuffer.wrap(rows)};
            while (frame[1].hasRemaining()) {
              file.write(frame);
            }
          }
          file.force(false);
          openBytes = file.position();
        } catch (IOException e) {
          file.truncate(openBytes); // Rows that were reported as lost must not turn up later.
          throw e;
        }
      }
    }
  }

  /** Parquet files with every row appended so far. They stay for as long as a query may run. */
  public synchronized List<Path> files() throws IOException, SQLException {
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
    return Stream.concat(kept().stream(), tails.stream()).toList();
  }

  /**
   * Seals the logs that are full or old, and deletes the retired files that no query can be
   * reading.
   */
  public synchronized void maintain() throws IOException, SQLException {
    long nowMs = options.clockMs().getAsLong();
    while (!retired.isEmpty()
        && nowMs - retired.getFirst().sinceMs() > options.longestQuery().toMillis()) {
      Files.deleteIfExists(retired.removeFirst().file());
    }
    List<Path> logs;
    synchronized (appending) {
      if (nowMs - openedMs >= options.sealAfter().toMillis()) {
        open = null;
      }
      logs = closedLogs();
    }
    expire(); // First, since a full disk fails the seal.
    seal(logs);
  }

  /** No row that is still kept was appended before this; the largest number if there is none. */
  public synchronized long oldestMs() throws IOException {
    return Stream.concat(kept().stream(), DurableFiles.list(folder, ".log").stream())
        .mapToLong(file -> beganMs(file).orElse(Long.MAX_VALUE))
        .min()
        .orElse(Long.MAX_VALUE);
  }

  private List<Path> kept() throws IOException {
    Set<Path> gone = retired.stream().map(Retired::file).collect(Collectors.toSet());
    return DurableFiles.list(folder, ".parquet").stream()
        .filter(file -> !gone.contains(file))
        .toList();
  }

  private void expire() throws IOException {
    if (options.retention().equals(Retention.FOR_EVER)) {
      return;
    }
    long nowMs = options.clockMs().getAsLong();
    long oldestMs = nowMs - options.retention().age().toMillis() - options.sealAfter().toMillis();
    long bytes = 0;
    for (Path file : kept().stream().sorted(Comparator.reverseOrder()).toList()) {
      bytes += Files.size(file);
      if (bytes > options.retention().bytes() || beganMs(file).orElse(nowMs) < oldestMs) {
        retired.add(new Retired(file, nowMs));
      }
    }
  }

  private static OptionalLong beganMs(Path file) {
    String name = file.getFileName().toString();
    return name.matches("[0-9]{16}\\..*")
        ? OptionalLong.of(Long.parseLong(name.substring(0, 16)))
        : OptionalLong.empty();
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
      parquet.write(allocator -> reader.open(allocator, frames), storedColumns, target, GROUP_ROWS);
    }
  }
}
