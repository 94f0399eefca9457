package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A table that only grows: JSON lines while they are new, then Parquet. Thread-safe; calls block.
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

  /** A file is closed once it passes {@code fileBytes}. */
  public LineTable(Path directory, Shape shape, long fileBytes) {
    this.directory = directory;
    this.shape = shape;
    this.fileBytes = fileBytes;
  }

  /** The rows of all these tables. */
  public static Source union(Shape shape, List<LineTable> tables) throws IOException {
    List<Path> lines = new ArrayList<>();
    List<Path> sealed = new ArrayList<>();
    for (LineTable table : tables) {
      table.list(lines, sealed);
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
    if (rows.isEmpty()) {
      return;
    }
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
    DurableFiles.sync(file);
  }

  /** The files that are not sealed yet, the oldest first. */
  public synchronized List<Path> lineFiles() throws IOException {
    return DurableFiles.list(directory, ".jsonl").stream()
        .filter(file -> !Files.exists(sealedName(file)))
        .toList();
  }

  private synchronized void list(List<Path> lines, List<Path> sealed) throws IOException {
    lines.addAll(lineFiles());
    sealed.addAll(DurableFiles.list(directory, ".parquet"));
  }

  private static String fromLines(Shape shape, List<Path> files) {
    return "FROM read_json(%s, format = 'newline_delimited', ignore_errors = true, hive_partitioning = false, columns = %s) WHERE %s IS NOT NULL"
        .formatted(SpansView.list(files), shape.columns(), shape.key());
  }

  private Path currentFile() throws IOException, SQLException {
    List<Path> lines = lineFiles();
    Path last = lines.isEmpty() ? null : lines.get(lines.size() - 1);
    if (last != null && Files.size(last) < fileBytes) {
      return last;
    }
    DurableFiles.createDirectories(directory);
    // Sealed one round ago, so that no query still reads them.
    for (Path old :
        DurableFiles.list(directory, ".jsonl").stream()
            .filter(file -> !lines.contains(file))
            .toList()) {
      Files.delete(old);
    }
    if (lines.size() >= shape.keptAsLines()) {
      seal(lines.get(0));
    }
    long number =
        last == null ? 1 : SpanIds.parse(last.getFileName().toString().substring(0, 16)) + 1;
    Path next = directory.resolve(SpanIds.toHex(number) + ".jsonl");
    DurableFiles.replace(next, new byte[0]);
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
    DurableFiles.publish(temporary, sealedName(lines));
  }

  private static Path sealedName(Path lines) {
    return lines.resolveSibling(lines.getFileName().toString().replace(".jsonl", ".parquet"));
  }
}
