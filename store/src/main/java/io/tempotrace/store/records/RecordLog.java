package io.tempotrace.store.records;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.LongSupplier;
import org.apache.arrow.memory.BufferAllocator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One table's files. Rows go to {@code <ms>.log}, which by size or age becomes {@code
 * <ms>.parquet}. A query reads the open log through throwaway Parquet copies, its tails: sealing
 * for each query instead would leave a dashboard's thousands of tiny files for good. In a cluster
 * it reads the other processes' logs in the same way.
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

  private static final int MOST_LISTINGS = 5;
  private static final Logger LOG = LoggerFactory.getLogger(RecordLog.class);
  private static final int GROUP_ROWS = 65_536;

  private final Reader reader;
  private final String storedColumns;
  private final Place place;
  private final Path folder;
  private final Path scratch;
  private final Options options;

  /** Guards the open log. It is never held for a conversion, so appends do not wait for one. */
  private final Object appending = new Object();

  private @Nullable Path open;
  private long openedMs;
  private long openBytes;

  // Guarded by this.
  private final Tails tails;

  /** Files that no new query gets, and since when. */
  private final Map<Path, Long> retired = new HashMap<>();

  /** {@code storedColumns} selects a sealed file's columns from the reader's. */
  public RecordLog(Path folder, Path scratch, Options options, Reader reader, String storedColumns)
      throws IOException {
    this(Place.alone(folder), scratch, options, reader, storedColumns);
  }

  public RecordLog(Place place, Path scratch, Options options, Reader reader, String storedColumns)
      throws IOException {
    this.reader = reader;
    this.storedColumns = storedColumns;
    this.place = place;
    this.folder = place.own();
    this.scratch = scratch;
    this.options = options;
    this.tails = new Tails(place.shared() ? scratch : folder, this::convert, this::retire);
    for (Path file : DurableFiles.list(folder, "")) {
      String name = file.getFileName().toString();
      if (name.endsWith(".tail") || name.endsWith(".tmp")) {
        Files.delete(file);
      } else {
        openedMs = Math.max(openedMs, RecordFolder.beganMs(file).orElse(0));
      }
    }
  }

  /** Writes a frame for each batch, all or none, with one fsync. */
  public void append(List<byte[]> batches) throws IOException {
    place.requireRoom();
    synchronized (appending) {
      // Another process may have deleted the tenant.
      if (open == null || openBytes >= options.sealBytes() || !Files.exists(open)) {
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
    try {
      seal(closedLogs());
    } catch (IOException | SQLException e) {
      LOG.debug("reading closed logs through tails, since they cannot be sealed", e);
    }
    for (int listing = 1; ; listing++) {
      try {
        return sealedAndTails();
      } catch (NoSuchFileException sealedMeanwhile) {
        if (listing == MOST_LISTINGS) {
          throw sealedMeanwhile;
        }
      }
    }
  }

  /**
   * Seals the logs that are full or old, and deletes the retired files that no query can be
   * reading.
   */
  public synchronized void maintain() throws IOException, SQLException {
    long nowMs = options.clockMs().getAsLong();
    for (Map.Entry<Path, Long> file : Map.copyOf(retired).entrySet()) {
      if (nowMs - file.getValue() > options.longestQuery().toMillis()) {
        DurableFiles.deleteTree(file.getKey());
        retired.remove(file.getKey());
      }
    }
    synchronized (appending) {
      if (nowMs - openedMs >= options.sealAfter().toMillis()) {
        open = null;
      }
    }
    // First, since a full disk fails the seal. A process that is gone cannot expire its own.
    if (!options.retention().equals(Retention.FOR_EVER)) {
      for (Path each : place.leads().getAsBoolean() ? place.all() : List.of(folder)) {
        RecordFolder.list(each).expired(options).forEach(this::retire);
      }
    }
    seal(closedLogs());
    tails.drop(log -> !Files.exists(log));
  }

  /** No row that is still kept was appended before this; the largest number if there is none. */
  public synchronized long oldestMs() throws IOException {
    long oldestMs = Long.MAX_VALUE;
    for (Path each : place.all()) {
      oldestMs =
          kept(each)
              .files()
              .mapToLong(file -> RecordFolder.beganMs(file).orElse(Long.MAX_VALUE))
              .reduce(oldestMs, Math::min);
    }
    return oldestMs;
  }

  /** Deletes every row, in every process's folder. */
  public synchronized void forget() throws IOException {
    synchronized (appending) {
      open = null;
      place.delete();
    }
    tails.drop(log -> true);
    for (Path file : retired.keySet()) {
      DurableFiles.deleteTree(file);
    }
    retired.clear();
  }

  private List<Path> sealedAndTails() throws IOException, SQLException {
    List<Path> files = new ArrayList<>();
    for (Path each : place.all()) {
      RecordFolder kept = kept(each);
      files.addAll(kept.sealed());
      for (Path log : kept.logs()) {
        files.addAll(tails.of(log, end(log)));
      }
    }
    return files;
  }

  private long end(Path log) throws IOException {
    synchronized (appending) {
      if (log.equals(open)) {
        return openBytes;
      }
    }
    return Frames.end(log, tails.bytes(log));
  }

  private RecordFolder kept(Path each) throws IOException {
    RecordFolder all = RecordFolder.list(each);
    return all.without(each.equals(folder) ? retired.keySet() : all.expired(options));
  }

  private List<Path> closedLogs() throws IOException {
    synchronized (appending) {
      return Place.list(folder, ".log").stream()
          .filter(log -> !log.equals(open) && !retired.containsKey(log))
          .toList();
    }
  }

  private void seal(List<Path> logs) throws IOException, SQLException {
    for (Path log : logs) {
      Path sealed = RecordFolder.sealedName(log);
      if (!Files.exists(sealed)) {
        Path temporary = Path.of(sealed + ".tmp");
        try {
          convert(log, 0, Files.size(log), temporary);
          DurableFiles.publish(temporary, sealed);
        } finally {
          Files.deleteIfExists(temporary);
        }
      }
      tails.drop(log::equals);
      Files.deleteIfExists(log);
    }
  }

  private void retire(Path file) {
    retired.putIfAbsent(file, options.clockMs().getAsLong());
  }

  private void convert(Path log, long from, long to, Path target) throws IOException, SQLException {
    try (Frames frames = new Frames(log, from, to);
        Parquet parquet = new Parquet(scratch)) {
      parquet.write(allocator -> reader.open(allocator, frames), storedColumns, target, GROUP_ROWS);
    }
  }
}
