package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A table that grows at its end: JSON lines while they are new, then Parquet. One process writes a
 * folder, and any may read it. Thread-safe; calls block.
 */
public final class LineTable {
  public static final ObjectMapper JSON =
      new ObjectMapper().setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE);

  /**
   * The form of the rows.
   *
   * @param columns names and types, as a DuckDB struct
   * @param key a column that is never NULL, and by which Parquet files are sorted
   * @param keptAsLines how many of the newest files stay as lines
   */
  public record Shape(String columns, String key, int keptAsLines) {}

  /** A query, and the files that it reads. */
  public record Source(List<Path> files, String query) {}

  private final Path directory;
  private final Shape shape;
  private final long fileBytes;

  /** When this object first wrote to the open file. */
  private long openedMs = Long.MAX_VALUE;

  private boolean rotate;

  /** A file is closed once it passes {@code fileBytes}. */
  public LineTable(Path directory, Shape shape, long fileBytes) {
    this.directory = directory;
    this.shape = shape;
    this.fileBytes = fileBytes;
  }

  /** The rows of all these tables. */
  public static Source union(Shape shape, List<LineTable> tables) throws IOException {
    return inFolders(shape, tables.stream().map(table -> table.directory).toList());
  }

  /**
   * The rows in these folders, each once, whichever processes write them. A query that outlasts a
   * whole file of lines may find a file gone, and should then list again.
   */
  public static Source inFolders(Shape shape, List<Path> folders) throws IOException {
    return inFolders(shape, folders, folder -> Long.MIN_VALUE);
  }

  /** The same, without the files that were last written before their folder's time. */
  public static Source inFolders(Shape shape, List<Path> folders, ToLongFunction<Path> since)
      throws IOException {
    List<Path> lines = new ArrayList<>();
    List<Path> sealed = new ArrayList<>();
    for (Path folder : folders) {
      long sinceMs = since.applyAsLong(folder);
      // In this order, since lines go only after their Parquet file has come.
      List<Path> ownLines = Place.list(folder, ".jsonl");
      Set<Path> ownSealed = new LinkedHashSet<>(Place.list(folder, ".parquet"));
      for (Path file : ownLines) {
        if (!ownSealed.contains(sealedName(file)) && !writtenBefore(file, sinceMs)) {
          lines.add(file);
        }
      }
      for (Path file : ownSealed) {
        if (!writtenBefore(file, sinceMs)) {
          sealed.add(file);
        }
      }
    }
    return source(shape, lines, sealed);
  }

  /** The rows of files of JSON lines that are kept elsewhere. */
  public static Source ofLines(Shape shape, List<Path> files) {
    return source(shape, files, List.of());
  }

  private static Source source(Shape shape, List<Path> lines, List<Path> sealed) {
    return new Source(
        Stream.concat(lines.stream(), sealed.stream()).toList(),
        Stream.of(
                "SELECT unnest(from_json('{}', json(" + shape.columns() + "))) WHERE false",
                lines.isEmpty() ? "" : fromLines(shape, lines),
                sealed.isEmpty() ? "" : "FROM " + SpansView.stored(sealed))
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining(" UNION ALL ")));
  }

  /** Returns once the rows are on disk. */
  public synchronized void append(List<?> rows) throws IOException, SQLException {
    if (!rows.isEmpty()) {
      DurableFiles.sync(write(rows));
    }
  }

  /** The same, for a table that expires: the file is dated by the caller's clock. */
  public synchronized void append(List<?> rows, long nowMs) throws IOException, SQLException {
    if (!rows.isEmpty()) {
      Path file = write(rows);
      Files.setLastModifiedTime(file, FileTime.fromMillis(nowMs));
      DurableFiles.sync(file);
      openedMs = Math.min(openedMs, nowMs);
    }
  }

  /** Deletes the files that were last written before this time. */
  public synchronized void expire(long beforeMs) throws IOException {
    // Or new rows would keep the old ones in the open file alive.
    rotate |= openedMs < beforeMs;
    for (String suffix : List.of(".jsonl", ".parquet", ".tmp")) {
      for (Path file : Place.list(directory, suffix)) {
        if (writtenBefore(file, beforeMs)) {
          Files.deleteIfExists(file);
        }
      }
    }
  }

  /** Deletes the lines that have a Parquet copy, if this object made it before that time. */
  public synchronized void dropLinesSealedBefore(long timeMs) throws IOException {
    if (openedMs < timeMs) {
      dropSealedLines();
    }
  }

  private void dropSealedLines() throws IOException {
    for (Path file : Place.list(directory, ".jsonl")) {
      if (Files.exists(sealedName(file))) {
        Files.deleteIfExists(file);
      }
    }
  }

  private Path write(List<?> rows) throws IOException, SQLException {
    Path file = currentFile();
    try (OutputStream out =
        new java.io.BufferedOutputStream(
            Files.newOutputStream(file, StandardOpenOption.APPEND), 1 << 16)) {
      for (Object row : rows) {
        // Starting on a new line closes off whatever a crash left half written.
        out.write('\n');
        out.write(JSON.writeValueAsString(row).getBytes(UTF_8));
      }
    }
    return file;
  }

  /** The files that are not sealed yet, the oldest first. */
  public synchronized List<Path> lineFiles() throws IOException {
    return DurableFiles.list(directory, ".jsonl").stream()
        .filter(file -> !Files.exists(sealedName(file)))
        .toList();
  }

  private static boolean writtenBefore(Path file, long timeMs) throws IOException {
    try {
      return timeMs != Long.MIN_VALUE && Files.getLastModifiedTime(file).toMillis() < timeMs;
    } catch (NoSuchFileException e) {
      return false; // It may have been sealed, so the query must fail and list again.
    }
  }

  private static String fromLines(Shape shape, List<Path> files) {
    return "FROM read_json(%s, format = 'newline_delimited', ignore_errors = true, hive_partitioning = false, columns = %s) WHERE %s IS NOT NULL"
        .formatted(SpansView.list(files), shape.columns(), shape.key());
  }

  private Path currentFile() throws IOException, SQLException {
    List<Path> lines = lineFiles();
    Path last = lines.isEmpty() ? null : lines.get(lines.size() - 1);
    if (last != null && !rotate && Files.size(last) < fileBytes) {
      return last;
    }
    DurableFiles.createDirectories(directory);
    // Sealed one round ago, so that no query still reads them.
    dropSealedLines();
    for (int i = 0; i <= lines.size() - shape.keptAsLines(); i++) {
      seal(lines.get(i));
    }
    // Expiry may have left only sealed files.
    long number =
        1
            + Stream.concat(lines.stream(), DurableFiles.list(directory, ".parquet").stream())
                .mapToLong(file -> SpanIds.parse(file.getFileName().toString().substring(0, 16)))
                .max()
                .orElse(0);
    Path next = directory.resolve(SpanIds.toHex(number) + ".jsonl");
    DurableFiles.replace(next, new byte[0]);
    rotate = false;
    openedMs = Long.MAX_VALUE;
    return next;
  }

  private void seal(Path lines) throws IOException, SQLException {
    Path temporary = Path.of(sealedName(lines) + ".tmp");
    try (Connection connection = Engine.open(1, 512 << 20, null);
        Statement statement = connection.createStatement()) {
      statement.execute(
          "COPY (%s ORDER BY %s) TO %s (FORMAT parquet, COMPRESSION zstd)"
              .formatted(
                  fromLines(shape, List.of(lines)),
                  shape.key(),
                  Engine.quote(temporary.toString())));
    }
    Files.setLastModifiedTime(temporary, Files.getLastModifiedTime(lines));
    DurableFiles.publish(temporary, sealedName(lines));
  }

  private static Path sealedName(Path lines) {
    return lines.resolveSibling(lines.getFileName().toString().replace(".jsonl", ".parquet"));
  }
}
