package io.tempotrace.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** Batches for the store's tests, and what a store then holds. */
final class Spans {
  private Spans() {}

  /** Ids from {@code first} on, in traces of ten, with names that do not compress. */
  static SpanBatch batch(int tenant, long first, int count, String attributes) {
    return batch(tenant, first, count, attributes, false);
  }

  static SpanBatch batch(int tenant, long first, int count, String attributes, boolean open) {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (long id = first; id < first + count; id++) {
      builder
          .startRow()
          .set(IntField.TENANT, tenant)
          .set(LongField.TRACE_HIGH, 1)
          .set(LongField.TRACE_LOW, id / 10)
          .set(LongField.SPAN_ID, id + 1)
          .set(LongField.START_NS, id)
          .set(LongField.DURATION_NS, 5)
          .set(IntField.OPEN, open ? 1 : 0)
          .set(TextField.NAME, UUID.nameUUIDFromBytes(Long.toString(id).getBytes(UTF_8)).toString())
          .set(TextField.ATTRIBUTES, attributes)
          .finishRow();
    }
    return builder.build();
  }

  static void append(SpanStore store, SpanBatch batch) {
    UUID request = UUID.randomUUID();
    store
        .append(
            new Receipt(request.getMostSignificantBits(), request.getLeastSignificantBits()), batch)
        .join();
  }

  /** Each row's first column, of a query in which {@code spans} is the view. */
  static List<String> ask(SpanStore store, String query) {
    try (Snapshot snapshot = store.snapshot(List.of(0, 1, 2));
        Connection connection = Engine.open(1, 1 << 28, null);
        Statement statement = connection.createStatement();
        ResultSet result =
            statement.executeQuery(
                "WITH spans AS (" + SpansView.select(snapshot.files()) + ") " + query)) {
      List<String> rows = new ArrayList<>();
      while (result.next()) {
        rows.add(result.getString(1));
      }
      return rows;
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Fails if a span is there twice. */
  static long count(SpanStore store) {
    List<String> counts =
        List.of(
            ask(
                    store,
                    "SELECT count(*) || ' ' || count(DISTINCT (tenant, trace_id, span_id)) FROM spans")
                .get(0)
                .split(" ", -1));
    assertThat(counts.get(0)).isEqualTo(counts.get(1));
    return Long.parseLong(counts.get(0));
  }

  static List<Path> files(Path root, String suffix) throws IOException {
    try (Stream<Path> files = Files.walk(root)) {
      return files.filter(file -> file.toString().endsWith(suffix)).toList();
    }
  }
}
