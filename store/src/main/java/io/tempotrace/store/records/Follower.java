package io.tempotrace.store.records;

import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Hands over the rows that a cluster's other processes add to a table. For one thread at a time.
 */
final class Follower {
  /** Hears of a row at least once. */
  interface Listener {
    void frame(byte[] rows);

    /** A log was sealed, perhaps before its last frames were read. */
    void sealed(Path file) throws IOException, SQLException;
  }

  private final Place place;
  private final Map<Path, Long> offsets = new HashMap<>();
  private final Set<Path> known = new HashSet<>();

  /** Files that are sealed by now are no news. */
  Follower(Place place) throws IOException {
    this.place = place;
    for (Path folder : place.others().get()) {
      known.addAll(RecordFolder.list(folder).sealed());
    }
  }

  void catchUp(Listener listener) throws IOException, SQLException {
    Set<Path> present = new HashSet<>();
    for (Path other : place.others().get()) {
      RecordFolder folder = RecordFolder.list(other);
      folder.files().forEach(present::add);
      for (Path file : folder.sealed()) {
        if (known.add(file)) {
          listener.sealed(file);
        }
      }
      for (Path log : folder.logs()) {
        read(log, listener);
      }
    }
    known.retainAll(present);
    offsets.keySet().retainAll(present);
  }

  private void read(Path log, Listener listener) throws IOException {
    long from = offsets.getOrDefault(log, 0L);
    try {
      long to = Frames.end(log, from);
      if (to > from) {
        try (Frames frames = new Frames(log, from, to)) {
          for (byte[] rows = frames.next(); rows.length > 0; rows = frames.next()) {
            listener.frame(rows);
          }
        }
      }
      offsets.put(log, to);
    } catch (NoSuchFileException e) {
      offsets.remove(log); // Its Parquet file is news the next time.
    }
  }
}
