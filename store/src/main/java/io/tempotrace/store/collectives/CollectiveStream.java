package io.tempotrace.store.collectives;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.store.records.ColumnReader;
import io.tempotrace.store.records.Frames;
import io.tempotrace.store.table.Engine;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;

/** A log's frames as Arrow batches of plain numbers, and the SQL that gives those their meaning. */
final class CollectiveStream extends ColumnReader {
  private static final int BATCH_ROWS = 2048;

  /** In the expression, {@code #} stands for the number. */
  private record Column(String name, String expression, ToLongFunction<CollectiveRecord> number) {}

  private static final List<Column> NUMBERS =
      List.of(
          new Column("rank", "#::INTEGER", CollectiveRecord::rank),
          new Column("communicator", "#", CollectiveRecord::communicator),
          new Column("sequence", "#", CollectiveRecord::sequence),
          new Column(
              "op_type",
              label(CollectiveRecord.OPS.stream().map(Labels::of)),
              row -> CollectiveRecord.OPS.indexOf(row.op())),
          new Column(
              "algo", label(CollectiveRecord.ALGORITHMS.stream()), row -> row.algorithm() - 1L),
          new Column("comm_size", "nullif(#, -1)::INTEGER", CollectiveRecord::commSize),
          new Column("size_bytes", "nullif(#, -1)", CollectiveRecord::sizeBytes),
          new Column("step", "nullif(#, -1)::INTEGER", CollectiveRecord::step),
          new Column("start_ns", "#", CollectiveRecord::startNs),
          new Column("duration_ns", "#", row -> row.endNs() - row.startNs()),
          new Column("uncertainty_ns", "nullif(#, -1)", row -> clock(row).uncertaintyNs()),
          new Column(
              "ts_source",
              label(CollectiveRecord.SOURCES.stream().map(Enum::name)),
              row -> clock(row).source().code()),
          new Column(
              "clk_quality",
              label(CollectiveRecord.QUALITIES.stream().map(Enum::name)),
              row -> clock(row).quality().code()));

  private final Frames frames;
  private final List<CollectiveRecord> records = new ArrayList<>();
  private final List<byte[]> nodes = new ArrayList<>();
  private final List<byte[]> services = new ArrayList<>();

  CollectiveStream(BufferAllocator allocator, Frames frames) {
    super(allocator);
    this.frames = frames;
  }

  /** The columns of a sealed file, from those of this stream. */
  static String storedColumns(int tenant) {
    return NUMBERS.stream()
        .map(
            column ->
                column.expression().replace("#", '"' + column.name() + '"')
                    + " AS \""
                    + column.name()
                    + '"')
        .collect(
            Collectors.joining(
                ", ",
                tenant
                    + "::INTEGER AS tenant, nullif(node, '') AS node, nullif(service, '') AS service, ",
                ""));
  }

  /** A relation with a sealed file's columns and no rows. */
  static String noRows() {
    return NUMBERS.stream()
        .map(column -> "0::BIGINT AS \"" + column.name() + '"')
        .collect(
            Collectors.joining(
                ", ",
                "(SELECT " + storedColumns(0) + " FROM (SELECT '' AS node, '' AS service, ",
                ") WHERE false)"));
  }

  @Override
  protected int fill() throws IOException {
    records.clear();
    nodes.clear();
    services.clear();
    while (records.size() < BATCH_ROWS) {
      byte[] rows = frames.next();
      if (rows.length == 0) {
        break;
      }
      CollectiveRows.forEach(
          rows,
          (node, service, record) -> {
            nodes.add(node);
            services.add(service);
            records.add(record);
          });
    }
    texts(nodes);
    texts(services);
    NUMBERS.forEach(this::numbers);
    return records.size();
  }

  private void numbers(Column column) {
    ByteBuffer values =
        ByteBuffer.allocate(records.size() * Long.BYTES).order(ByteOrder.nativeOrder());
    for (CollectiveRecord record : records) {
      values.putLong(column.number().applyAsLong(record));
    }
    add(values.array());
  }

  private void texts(List<byte[]> texts) {
    ByteBuffer ends =
        ByteBuffer.allocate((texts.size() + 1) * Integer.BYTES)
            .order(ByteOrder.nativeOrder())
            .putInt(0);
    ByteSink bytes = new ByteSink(16 * texts.size());
    for (byte[] text : texts) {
      bytes.put(text, 0, text.length);
      ends.putInt(bytes.size());
    }
    add(ends.array(), bytes.toArray());
  }

  private void add(byte[]... parts) {
    addColumn();
    for (byte[] part : parts) {
      addPart(part, 0, part.length);
    }
  }

  @Override
  protected Schema readSchema() {
    return new Schema(
        Stream.concat(
                Stream.of("node", "service")
                    .map(name -> Field.nullable(name, ArrowType.Utf8.INSTANCE)),
                NUMBERS.stream()
                    .map(column -> Field.nullable(column.name(), new ArrowType.Int(64, true))))
            .toList());
  }

  private static String label(Stream<String> labels) {
    return labels.map(Engine::quote).collect(Collectors.joining(", ", "[", "][# + 1]"));
  }

  private static ClockClaim clock(CollectiveRecord row) {
    return requireNonNullElse(row.clock(), ClockClaim.NONE);
  }
}
