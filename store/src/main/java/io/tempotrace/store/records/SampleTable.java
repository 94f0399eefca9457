package io.tempotrace.store.records;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import io.tempotrace.store.table.SpansView;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * A table of labelled readings, with retention: some text columns, then {@code start_ns}, {@code
 * time_ns} and {@code value}. A folder's columns can never change. Thread-safe; calls block.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here is a whole array.
public final class SampleTable {
  /** {@code texts} has one for each text column. */
  public record Row(List<String> texts, long startNs, long timeNs, double value) {}

  private static final int FRAME_ROWS = 4096;

  private final List<String> textColumns;
  private final Path scratch;
  private final RecordLog log;
  private final Follower follower;

  public SampleTable(Path folder, Path scratch, List<String> textColumns, RecordLog.Options options)
      throws IOException {
    this(Place.alone(folder), scratch, textColumns, options);
  }

  public SampleTable(Place place, Path scratch, List<String> textColumns, RecordLog.Options options)
      throws IOException {
    this.follower = new Follower(place);
    this.textColumns = List.copyOf(textColumns);
    this.scratch = scratch;
    this.log = new RecordLog(place, scratch, options, Batches::new, "*");
  }

  /** Returns once the rows are on disk, and visible to queries. */
  public void append(List<Row> rows) throws IOException {
    List<byte[]> frames = new ArrayList<>();
    for (int from = 0; from < rows.size(); from += FRAME_ROWS) {
      frames.add(frame(rows.subList(from, Math.min(rows.size(), from + FRAME_ROWS))));
    }
    if (!frames.isEmpty()) {
      log.append(frames);
    }
  }

  /** All rows so far; the query is a relation, to stand after {@code FROM}. */
  public LineTable.Source source() throws IOException, SQLException {
    List<Path> files = log.files();
    String noRows =
        textColumns.stream()
            .map(name -> "'' AS \"" + name + "\", ")
            .collect(
                Collectors.joining(
                    "",
                    "(SELECT ",
                    "0::BIGINT AS start_ns, 0::BIGINT AS time_ns, 0::DOUBLE AS value WHERE false)"));
    return new LineTable.Source(files, files.isEmpty() ? noRows : SpansView.stored(files));
  }

  /** Hands over about this many rows, those with the latest times. */
  public void readNewest(int count, Consumer<Row> reader) throws IOException, SQLException {
    List<Path> files = log.files();
    if (!files.isEmpty()) {
      readNewest(files, count, reader);
    }
  }

  /** Hands over what other processes have added since the last call, some of it more than once. */
  public synchronized void follow(int mostPerFile, Consumer<Row> reader)
      throws IOException, SQLException {
    follower.catchUp(
        new Follower.Listener() {
          @Override
          public void frame(byte[] rows) {
            unframe(rows, reader);
          }

          @Override
          public void sealed(Path file) throws SQLException {
            readNewest(List.of(file), mostPerFile, reader);
          }
        });
  }

  /** Deletes every row, in every process's folder. */
  public void forget() throws IOException {
    log.forget();
  }

  private void readNewest(List<Path> files, int count, Consumer<Row> reader) throws SQLException {
    // A series at a time, since fetching its texts for each row would take most of the time.
    String query =
        """
        SELECT * EXCLUDE (start_ns, time_ns, value), list(start_ns ORDER BY time_ns, value),
          list(time_ns ORDER BY time_ns), list(value ORDER BY time_ns, value) FROM %1$s
        WHERE time_ns >= (SELECT min(time_ns) FROM (SELECT time_ns FROM %1$s ORDER BY time_ns DESC LIMIT %2$d))
        GROUP BY ALL ORDER BY max(time_ns)
        """
            .formatted(SpansView.stored(files), count);
    int texts = textColumns.size();
    try (Connection connection = Engine.open(1, 512 << 20, scratch);
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      while (rows.next()) {
        List<String> row = new ArrayList<>(texts);
        for (int column = 1; column <= texts; column++) {
          row.add(rows.getString(column));
        }
        Object[] starts = (Object[]) rows.getArray(texts + 1).getArray();
        Object[] times = (Object[]) rows.getArray(texts + 2).getArray();
        Object[] values = (Object[]) rows.getArray(texts + 3).getArray();
        for (int i = 0; i < times.length; i++) {
          reader.accept(new Row(row, (Long) starts[i], (Long) times[i], (Double) values[i]));
        }
      }
    }
  }

  /** Call every few seconds: seals what is due, and applies the retention. */
  public void maintain() throws IOException, SQLException {
    log.maintain();
  }

  /**
   * The number of rows, and then Arrow's buffers: offsets and bytes of each text, and the numbers.
   */
  private byte[] frame(List<Row> rows) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.writeBytes(buffer(Integer.BYTES).putInt(rows.size()).array());
    for (int column = 0; column < textColumns.size(); column++) {
      ByteBuffer offsets = buffer((rows.size() + 1) * Integer.BYTES).putInt(0);
      ByteArrayOutputStream text = new ByteArrayOutputStream();
      for (Row row : rows) {
        text.writeBytes(row.texts().get(column).getBytes(UTF_8));
        offsets.putInt(text.size());
      }
      out.writeBytes(offsets.array());
      out.writeBytes(text.toByteArray());
    }
    ByteBuffer numbers = buffer(3 * rows.size() * Long.BYTES);
    rows.forEach(row -> numbers.putLong(row.startNs()));
    rows.forEach(row -> numbers.putLong(row.timeNs()));
    rows.forEach(row -> numbers.putDouble(row.value()));
    out.writeBytes(numbers.array());
    return out.toByteArray();
  }

  private void unframe(byte[] bytes, Consumer<Row> reader) {
    ByteBuffer frame = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    int rows = frame.getInt();
    String[][] texts = new String[rows][textColumns.size()];
    for (int column = 0; column < textColumns.size(); column++) {
      int text = frame.position() + (rows + 1) * Integer.BYTES;
      int from = frame.getInt();
      for (int row = 0; row < rows; row++) {
        int to = frame.getInt();
        texts[row][column] = new String(bytes, text + from, to - from, UTF_8);
        from = to;
      }
      frame.position(text + from);
    }
    int columnBytes = rows * Long.BYTES;
    for (int row = 0; row < rows; row++) {
      int at = frame.position() + row * Long.BYTES;
      reader.accept(
          new Row(
              List.of(texts[row]),
              frame.getLong(at),
              frame.getLong(at + columnBytes),
              frame.getDouble(at + 2 * columnBytes)));
    }
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private final class Batches extends ColumnReader {
    private final Frames frames;

    Batches(BufferAllocator allocator, Frames frames) {
      super(allocator);
      this.frames = frames;
    }

    @Override
    protected int fill() throws IOException {
      ByteBuffer frame = ByteBuffer.wrap(frames.next()).order(ByteOrder.LITTLE_ENDIAN);
      if (!frame.hasRemaining()) {
        return 0;
      }
      int rows = frame.getInt();
      for (int column = 0; column < textColumns.size(); column++) {
        addColumn();
        take(frame, (rows + 1) * Integer.BYTES);
        take(frame, frame.getInt(frame.position() - Integer.BYTES));
      }
      for (int column = 0; column < 3; column++) {
        addColumn();
        take(frame, rows * Long.BYTES);
      }
      return rows;
    }

    private void take(ByteBuffer frame, int bytes) {
      addPart(frame.array(), frame.position(), bytes);
      frame.position(frame.position() + bytes);
    }

    @Override
    protected Schema readSchema() {
      List<Field> fields = new ArrayList<>();
      textColumns.forEach(name -> fields.add(Field.nullable(name, ArrowType.Utf8.INSTANCE)));
      fields.add(Field.nullable("start_ns", new ArrowType.Int(64, true)));
      fields.add(Field.nullable("time_ns", new ArrowType.Int(64, true)));
      fields.add(
          Field.nullable("value", new ArrowType.FloatingPoint(FloatingPointPrecision.DOUBLE)));
      return new Schema(fields);
    }
  }
}
