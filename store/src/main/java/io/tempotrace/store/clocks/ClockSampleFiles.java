package io.tempotrace.store.clocks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * The agents' samples on disk: JSON lines while they are new, then Parquet. Thread-safe; calls
 * block. The newest files stay as lines, because they are read back into memory at a start.
 */
public final class ClockSampleFiles {
  private static final ObjectMapper JSON =
      new ObjectMapper().setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE);
  private static final int KEPT_AS_LINES = 3;
  private static final String COLUMNS =
      "{node: 'VARCHAR', time_ns: 'BIGINT', state: 'VARCHAR', quality: 'VARCHAR', ptp: 'BOOLEAN', bound_ns: 'BIGINT', drift_ppb: 'BIGINT', valid_for_ns: 'BIGINT',"
          + " offset_ns: 'BIGINT', step_ns: 'BIGINT', tai_offset_seconds: 'INTEGER', source: 'VARCHAR', reason: 'VARCHAR'}";

  /** The files that make up the view, and its query. */
  public record Source(List<Path> files, String query) {}

  private final Path directory;
  private final long fileBytes;
  private final ClockHistory history;

  /**
   * Fills the history with the newest samples. A file is closed once it passes {@code fileBytes}.
   */
  public ClockSampleFiles(Path directory, long fileBytes, ClockHistory history) {
    this.directory = directory;
    this.fileBytes = fileBytes;
    this.history = history;
    try {
      for (Path file : lineFiles()) {
        load(file);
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
    }
    try {
      // Starting on a new line closes off whatever a crash left half written.
      StringBuilder lines = new StringBuilder();
      for (ClockSample sample : fresh) {
        lines.append('\n').append(JSON.writeValueAsString(sample));
      }
      Path file = currentFile();
      Files.write(file, lines.toString().getBytes(UTF_8), StandardOpenOption.APPEND);
      DurableFiles.sync(file);
      fresh.forEach(history::add);
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the clock samples", e);
    }
  }

  public synchronized Source source() {
    try {
      List<Path> lines = lineFiles();
      List<Path> sealed = DurableFiles.list(directory, ".parquet");
      String rows =
          Stream.of(
                  "SELECT unnest(from_json('{}', json(" + COLUMNS + "))) WHERE false",
                  lines.isEmpty() ? "" : fromLines(lines),
                  sealed.isEmpty() ? "" : "FROM " + SpansView.stored(sealed))
              .filter(part -> !part.isEmpty())
              .collect(Collectors.joining(" UNION ALL "));
      return new Source(
          Stream.concat(lines.stream(), sealed.stream()).toList(),
          """
          SELECT node, time_ns, make_timestamp(time_ns // 1000) AS "time", lower(state) AS state, quality AS clk_quality, ptp,
            nullif(bound_ns, -1) AS bound_ns, drift_ppb, valid_for_ns, offset_ns, step_ns,
            nullif(tai_offset_seconds, -1) AS tai_offset_s, source, reason
          """
              + "FROM ("
              + rows
              + ")");
    } catch (IOException e) {
      throw new StoreException("cannot list the clock samples", e);
    }
  }

  private static String fromLines(List<Path> files) {
    return "FROM read_json(%s, format = 'newline_delimited', ignore_errors = true, hive_partitioning = false, columns = %s) WHERE node IS NOT NULL"
        .formatted(SpansView.list(files), COLUMNS);
  }

  private void load(Path file) throws IOException {
    for (String line :
        new String(Files.readAllBytes(file), UTF_8)
            .lines()
            .filter(line -> !line.isEmpty())
            .toList()) {
      try {
        history.add(JSON.readValue(line, ClockSample.class));
      } catch (JsonProcessingException e) {
        LoggerFactory.getLogger(ClockSampleFiles.class)
            .warn("{}: ignored a line that was not written whole", file);
      }
    }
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
    if (lines.size() >= KEPT_AS_LINES) {
      seal(lines.get(0));
    }
    long number =
        last == null ? 1 : SpanIds.parse(last.getFileName().toString().substring(0, 16)) + 1;
    Path next = directory.resolve(SpanIds.toHex(number) + ".jsonl");
    DurableFiles.replace(next, new byte[0]);
    return next;
  }

  private static void seal(Path lines) throws IOException, SQLException {
    Path temporary = Path.of(sealedName(lines) + ".tmp");
    try (Connection connection = Engine.open(1, 512 << 20, null);
        Statement statement = connection.createStatement()) {
      statement.execute(
          "COPY (%s ORDER BY node, time_ns) TO %s (FORMAT parquet, COMPRESSION zstd)"
              .formatted(fromLines(List.of(lines)), Engine.quote(temporary.toString())));
    }
    DurableFiles.publish(temporary, sealedName(lines));
  }

  private List<Path> lineFiles() throws IOException {
    return DurableFiles.list(directory, ".jsonl").stream()
        .filter(file -> !Files.exists(sealedName(file)))
        .toList();
  }

  private static Path sealedName(Path lines) {
    return lines.resolveSibling(lines.getFileName().toString().replace(".jsonl", ".parquet"));
  }
}
