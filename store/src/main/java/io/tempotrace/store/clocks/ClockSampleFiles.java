package io.tempotrace.store.clocks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.LoggerFactory;

/**
 * The agents' samples on disk: JSON lines while they are new, then Parquet. Thread-safe; calls
 * block. The newest files stay as lines, because they are read back into memory at a start.
 */
public final class ClockSampleFiles {
  private static final String COLUMNS =
      "{node: 'VARCHAR', time_ns: 'BIGINT', state: 'VARCHAR', quality: 'VARCHAR', ptp: 'BOOLEAN', bound_ns: 'BIGINT', drift_ppb: 'BIGINT', valid_for_ns: 'BIGINT',"
          + " offset_ns: 'BIGINT', step_ns: 'BIGINT', tai_offset_seconds: 'INTEGER', source: 'VARCHAR', reason: 'VARCHAR'}";

  private static final LineTable.Shape SHAPE = new LineTable.Shape(COLUMNS, "node", 3);

  private final LineTable table;
  private final ClockHistory history;

  /**
   * Fills the history with the newest samples. A file is closed once it passes {@code fileBytes}.
   */
  public ClockSampleFiles(Path directory, long fileBytes, ClockHistory history) {
    this.table = new LineTable(directory, SHAPE, fileBytes);
    this.history = history;
    try {
      for (Path file : table.lineFiles()) {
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
      table.append(fresh);
      fresh.forEach(history::add);
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the clock samples", e);
    }
  }

  public LineTable.Source source() {
    try {
      LineTable.Source rows = LineTable.union(SHAPE, List.of(table));
      return new LineTable.Source(
          rows.files(),
          """
          SELECT node, time_ns, make_timestamp(time_ns // 1000) AS "time", lower(state) AS state, quality AS clk_quality, ptp,
            nullif(bound_ns, -1) AS bound_ns, drift_ppb, valid_for_ns, offset_ns, step_ns,
            nullif(tai_offset_seconds, -1) AS tai_offset_s, source, reason
          """
              + "FROM ("
              + rows.query()
              + ")");
    } catch (IOException e) {
      throw new StoreException("cannot list the clock samples", e);
    }
  }

  private void load(Path file) throws IOException {
    for (String line :
        new String(Files.readAllBytes(file), UTF_8)
            .lines()
            .filter(line -> !line.isEmpty())
            .toList()) {
      try {
        history.add(LineTable.JSON.readValue(line, ClockSample.class));
      } catch (JsonProcessingException e) {
        LoggerFactory.getLogger(ClockSampleFiles.class)
            .warn("{}: ignored a line that was not written whole", file);
      }
    }
  }
}
