package io.tempotrace.store.clocks;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.store.disk.LineTail;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * The agents' samples on disk: JSON lines while they are new, then Parquet. Thread-safe; calls
 * block. The newest files stay as lines, because they are read back into memory at a start, and by
 * a cluster's other processes as they grow.
 */
public final class ClockSampleFiles {
  private static final String COLUMNS =
      "{node: 'VARCHAR', time_ns: 'BIGINT', state: 'VARCHAR', quality: 'VARCHAR', ptp: 'BOOLEAN', bound_ns: 'BIGINT', drift_ppb: 'BIGINT', valid_for_ns: 'BIGINT',"
          + " offset_ns: 'BIGINT', step_ns: 'BIGINT', tai_offset_seconds: 'INTEGER', source: 'VARCHAR', reason: 'VARCHAR'}";

  private static final LineTable.Shape SHAPE = new LineTable.Shape(COLUMNS, "node", 3);

  /** An expired file stays this long, for the queries that have named it. */
  private static final long GRACE_MS = Duration.ofHours(1).toMillis();

  /** Past this, a file's own process would have deleted it if it ran, so it is not appending. */
  private static final long ABANDONED_MS = Duration.ofDays(1).toMillis();

  private final LineTable table;
  private final ClockFolder own;
  private final Supplier<List<Path>> others;
  private final BooleanSupplier hasRoom;
  private final ClockHistory history;

  /** Its lock is apart from that of appending, which must not wait for the others' files. */
  private final Map<Path, LineTail> tails = new HashMap<>();

  private volatile long oldestMs;

  /**
   * Fills the history with the newest samples. A file is closed once it passes {@code fileBytes}.
   */
  public ClockSampleFiles(Path directory, long fileBytes, ClockHistory history) {
    this(directory, List::of, () -> true, fileBytes, history);
  }

  /** The same, where {@code others} gives the folders that other processes write. */
  public ClockSampleFiles(
      Path directory,
      Supplier<List<Path>> others,
      BooleanSupplier hasRoom,
      long fileBytes,
      ClockHistory history) {
    this.table = new LineTable(directory, SHAPE, fileBytes);
    this.own = new ClockFolder(directory);
    this.others = others;
    this.hasRoom = hasRoom;
    this.history = history;
    try {
      if (others.get().isEmpty()) {
        readOwn(history::add);
      } else {
        // Folder by folder, one process's old samples would push out another's new ones.
        PriorityQueue<ClockSample> newest =
            new PriorityQueue<>(Comparator.comparingLong(ClockSample::timeNs));
        Consumer<ClockSample> keep =
            sample -> {
              newest.add(sample);
              if (newest.size() > ClockHistory.MAX_SAMPLES) {
                newest.remove();
              }
            };
        readOwn(keep);
        readOthers(keep);
        while (!newest.isEmpty()) {
          history.add(newest.remove());
        }
      }
    } catch (IOException e) {
      throw new StoreException("cannot read the clock samples", e);
    }
  }

  /**
   * Returns once the samples are on disk and in the history. Those already there are passed over.
   */
  public synchronized void append(List<ClockSample> samples) {
    Set<List<Object>> seen = new HashSet<>();
    List<ClockSample> fresh =
        samples.stream()
            .filter(
                sample ->
                    !history.contains(sample) && seen.add(List.of(sample.node(), sample.timeNs())))
            .toList();
    if (fresh.isEmpty()) {
      return;
    } else if (!hasRoom.getAsBoolean()) {
      throw new StoreException(
          "there is no room on the disk for clock samples; send them again later");
    }
    try {
      table.append(fresh);
      fresh.forEach(history::add);
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the clock samples", e);
    }
  }

  /** Adds to the history what the other processes have taken since the last call. */
  public void follow() {
    try {
      readOthers(history::add);
    } catch (IOException e) {
      throw new StoreException("cannot read the other processes' clock samples", e);
    }
  }

  /** Drops the files in which every sample arrived before this time. */
  public synchronized void expire(long beforeMs) {
    try {
      Set<ClockSample> gone = new HashSet<>();
      for (ClockFolder folder : folders()) {
        List<Path> known = folder.expired(oldestMs);
        for (Path file : folder.expired(beforeMs)) {
          if (ClockFolder.isLines(file) && !known.contains(file)) {
            read(new LineTail(file), gone::add);
            history.removeAll(gone);
            gone.clear();
          }
        }
        // By the last call's time, so that no file goes in the call that hides it.
        for (Path file :
            folder.expired(
                Math.min(oldestMs, beforeMs - (folder.equals(own) ? GRACE_MS : ABANDONED_MS)))) {
          Files.deleteIfExists(file);
        }
      }
      oldestMs = beforeMs;
    } catch (IOException e) {
      throw new StoreException("cannot expire the clock samples", e);
    }
  }

  public LineTable.Source source() {
    try {
      List<ClockFolder> folders = folders();
      LineTable.Source rows =
          LineTable.inFolders(
              SHAPE, folders.stream().map(ClockFolder::path).toList(), folder -> oldestMs);
      return new LineTable.Source(
          rows.files(),
          """
          SELECT node, time_ns, make_timestamp(time_ns // 1000) AS "time", lower(state) AS state, quality AS clk_quality, ptp,
            nullif(bound_ns, -1) AS bound_ns, drift_ppb, valid_for_ns, offset_ns, step_ns,
            nullif(tai_offset_seconds, -1) AS tai_offset_s, source, reason
          """
              // An agent may have repeated a request to another gateway.
              + (folders.size() > 1
                  ? "FROM (SELECT DISTINCT ON (node, time_ns) * FROM ("
                  : "FROM ((")
              + rows.query()
              + "))");
    } catch (IOException e) {
      throw new StoreException("cannot list the clock samples", e);
    }
  }

  private List<ClockFolder> folders() {
    return Stream.concat(Stream.of(own), others.get().stream().map(ClockFolder::new)).toList();
  }

  private void readOwn(Consumer<ClockSample> sink) throws IOException {
    for (Path file : table.lineFiles()) {
      new LineTail(file)
          .read(
              line -> {
                if (!parse(line, sink)) {
                  LoggerFactory.getLogger(ClockSampleFiles.class)
                      .warn("{}: ignored a line that was not written whole", file);
                }
                return true;
              });
    }
  }

  private void readOthers(Consumer<ClockSample> sink) throws IOException {
    synchronized (tails) {
      Set<Path> files = new LinkedHashSet<>();
      for (Path folder : others.get()) {
        files.addAll(new ClockFolder(folder).liveLines(oldestMs));
      }
      tails.keySet().retainAll(files);
      for (Path file : files) {
        if (!read(tails.computeIfAbsent(file, LineTail::new), sink)) {
          tails.remove(file);
        }
      }
    }
  }

  private static boolean read(LineTail tail, Consumer<ClockSample> sink) throws IOException {
    return tail.read(line -> parse(line, sink));
  }

  private static boolean parse(String line, Consumer<ClockSample> sink) {
    try {
      sink.accept(LineTable.JSON.readValue(line, ClockSample.class));
      return true;
    } catch (JsonProcessingException e) {
      return false;
    }
  }
}
