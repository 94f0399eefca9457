package io.tempotrace.gateway.flight;

import static java.util.Objects.requireNonNull;

import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlLimits;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.arrow.vector.ipc.ReadChannel;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;

/** What one call may ask of the store, as its caller. */
record Queries(
    SqlRoutes.Runner runner, List<Integer> tenants, SqlLimits limits, Cancellation cancellation) {

  /** Flight clients show no sign of a cut, so a result that is too long is an error. */
  void stream(String sql, Call call) throws IOException {
    runner.export(
        new Export(sql, Export.Format.ARROW, limits.maxExportRows()),
        tenants,
        new Export.Sink() {
          @Override
          public void begin(boolean truncated) {
            if (truncated) {
              throw new QueryException(
                  QueryException.Code.QUERY_TOO_LARGE,
                  "the result has more than "
                      + limits.maxExportRows()
                      + " rows; add a LIMIT, or raise query.max_export_rows");
            }
          }

          @Override
          public void bytes(byte[] part) throws IOException {
            call.sendArrow(part);
          }
        },
        cancellation);
  }

  /** Checks and plans the query, and reads no rows. */
  Schema schemaOf(String sql) throws IOException {
    ByteArrayOutputStream message = new ByteArrayOutputStream();
    runner.export(
        new Export(sql, Export.Format.ARROW, 0),
        tenants,
        new Export.Sink() {
          @Override
          public void begin(boolean truncated) {}

          @Override
          public void bytes(byte[] part) {
            message.writeBytes(part);
          }
        },
        cancellation);
    return MessageSerializer.deserializeSchema(
        new ReadChannel(Channels.newChannel(new ByteArrayInputStream(message.toByteArray()))));
  }

  List<String> viewNames() {
    // One row, which no row limit cuts.
    String sql = "SELECT list(table_name ORDER BY table_name) FROM information_schema.tables";
    List<?> names =
        (List<?>) requireNonNull(runner.run(sql, tenants, 1, cancellation).rows().get(0).get(0));
    return names.stream().map(String::valueOf).toList();
  }

  /** In one query, which has a struct for each view. */
  List<Schema> schemasOf(List<String> views) throws IOException {
    if (views.isEmpty()) {
      return List.of();
    }
    String sql =
        views.stream()
            .map(view -> "(SELECT \"row.\" FROM \"" + view + "\" AS \"row.\" LIMIT 1)")
            .collect(Collectors.joining(", ", "SELECT ", ""));
    return schemaOf(sql).getFields().stream().map(Field::getChildren).map(Schema::new).toList();
  }
}
