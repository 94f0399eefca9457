package io.tempotrace.store.parquet;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SegmentReader;
import io.tempotrace.store.table.SegmentWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Segments as we write them, and as DuckDB did, with no checksums to stop damage early. */
class ParquetFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException, SQLException {
    Path ours = folder.resolve("ours.parquet");
    Path older = folder.resolve("older.parquet");
    SegmentWriter.write(Rows.all(List.of(TestInputs.batch(40))), ours);
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        Statement copy = duck.createStatement()) {
      copy.execute(
          "COPY (SELECT trace_id, span_id, start_ns, rank, open, name, node, attributes FROM '%s') TO '%s' (COMPRESSION zstd)"
              .formatted(ours, older));
    }
    return List.of(Files.readAllBytes(ours), Files.readAllBytes(older));
  }

  @Override
  protected int quickRuns() {
    return 400;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    Path file = Files.write(folder.resolve("segment.parquet"), input);
    return takes(
        () -> {
          Footer footer = Footer.read(file);
          try (SegmentReader reader = new SegmentReader(file, footer, Set.of())) {
            long[] rows = {0};
            reader.read(null, batch -> (rows[0] += batch.size()) >= 0);
            assertThat(rows[0])
                .isEqualTo(footer.groups().stream().mapToLong(group -> group.rows).sum());
            reader.read(new TreeSet<>(Set.of(new TraceId(0, 2))), batch -> true);
            reader.check();
          }
        },
        IOException.class);
  }
}
