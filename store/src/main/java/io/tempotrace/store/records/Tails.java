package io.tempotrace.store.records;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Throwaway Parquet copies of logs that are not sealed yet, a piece for each query that found new
 * rows. They are this process's own, whoever writes the log. Not thread-safe.
 */
final class Tails {
  private static final int MAX_PIECES = 32;

  /** Writes the frames between two offsets as a Parquet file. */
  interface Converter {
    void convert(Path log, long from, long to, Path target) throws IOException, SQLException;
  }

  private static final class Copy {
    final List<Path> pieces = new ArrayList<>();
    long bytes;
  }

  private final Path folder;
  private final Converter converter;
  private final Consumer<Path> retire;
  private final Map<Path, Copy> copies = new HashMap<>();

  /** {@code retire} is to delete a file or folder once no query can be reading it. */
  Tails(Path folder, Converter converter, Consumer<Path> retire) {
    this.folder = folder;
    this.converter = converter;
    this.retire = retire;
  }

  /** How much of the log is copied. */
  long bytes(Path log) {
    Copy copy = copies.get(log);
    return copy == null ? 0 : copy.bytes;
  }

  /** Files with the log's rows up to this offset. */
  List<Path> of(Path log, long bytes) throws IOException, SQLException {
    Copy copy = copies.computeIfAbsent(log, unused -> new Copy());
    if (bytes < copy.bytes || (copy.pieces.size() >= MAX_PIECES && bytes > copy.bytes)) {
      clear(copy);
    }
    if (bytes > copy.bytes) {
      copy.pieces.add(piece(log, copy.bytes, bytes));
      copy.bytes = bytes;
    }
    return List.copyOf(copy.pieces);
  }

  void drop(Predicate<Path> logs) {
    for (Path log : copies.keySet().stream().filter(logs).toList()) {
      clear(java.util.Objects.requireNonNull(copies.remove(log)));
    }
  }

  private void clear(Copy copy) {
    for (Path piece : copy.pieces) {
      retire.accept(piece.startsWith(folder) ? piece : DurableFiles.parentOf(piece));
    }
    copy.pieces.clear();
    copy.bytes = 0;
  }

  private Path piece(Path log, long from, long to) throws IOException, SQLException {
    Path piece = folder.resolve(UUID.randomUUID() + ".tail");
    try {
      DurableFiles.createDirectories(folder);
      converter.convert(log, from, to, piece);
      return piece;
    } catch (NoSuchFileException sealedMeanwhile) {
      throw sealedMeanwhile;
    } catch (IOException | SQLException diskMayBeFull) {
      Files.deleteIfExists(piece);
      Path spare = DurableFiles.spareFolder();
      piece = spare.resolve("rows.tail");
      spare.toFile().deleteOnExit();
      piece.toFile().deleteOnExit();
      try {
        converter.convert(log, from, to, piece);
        return piece;
      } catch (IOException | SQLException e) {
        DurableFiles.deleteTreeQuietly(spare);
        throw e;
      }
    }
  }
}
