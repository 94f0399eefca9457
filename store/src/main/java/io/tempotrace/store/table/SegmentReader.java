package io.tempotrace.store.table;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.parquet.ColumnType;
import io.tempotrace.store.parquet.Footer;
import io.tempotrace.store.parquet.ParquetReader;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Reads a segment's rows back into batches, one row group at a time. For one thread. */
public final class SegmentReader implements AutoCloseable {
  /** Takes a batch, and says whether to go on. */
  public interface Sink {
    boolean accept(SpanBatch batch);
  }

  /** Judges a text where it lies. */
  public interface TextTest {
    boolean passes(byte[] bytes, int offset, int length);
  }

  /** Rows of the footer's group with this index. */
  public record Extent(int group, int from, int to) {}

  private interface Range {
    boolean accept(Extent extent) throws IOException;
  }

  private final Footer footer;
  private final ParquetReader file;
  private final Set<String> leftOut;
  private final Int2IntOpenHashMap entryTexts = new Int2IntOpenHashMap();
  private final SpanBatchBuilder builder = new SpanBatchBuilder();
  private long[] high = {};
  private long[] low = {};

  /** {@code leftOut} names the columns that are not wanted. */
  public SegmentReader(Path path, Footer footer, Set<String> leftOut) throws IOException {
    this.footer = footer;
    this.file = new ParquetReader(path);
    this.leftOut = leftOut;
  }

  /**
   * Reads these traces' rows, and any that lie between two of them in a row group.
   *
   * @param traces null for every row
   * @return false if the sink stopped it
   */
  public boolean read(@Nullable NavigableSet<TraceId> traces, Sink sink) throws IOException {
    return ranges(traces, extent -> sink.accept(rows(extent, null)));
  }

  /** As above, for one trace that was located. */
  public boolean read(TraceId trace, List<Extent> extents, Sink sink) throws IOException {
    for (Extent extent : extents) {
      if (!sink.accept(rows(extent, trace))) {
        return false;
      }
    }
    return true;
  }

  /** Where the trace's rows lie. */
  public List<Extent> locate(TraceId trace) throws IOException {
    List<Extent> extents = new ArrayList<>();
    ranges(new TreeSet<>(Set.of(trace)), extents::add);
    return extents;
  }

  /** Whether the attributes of any of these rows pass. No batch is built for it. */
  public boolean anyAttributes(Extent extent, TextTest test) throws IOException {
    int column = columnOf(TextField.ATTRIBUTES);
    BitSet tested = new BitSet();
    boolean[] found = {false};
    if (column >= 0) {
      file.texts(
          footer.groups().get(extent.group()),
          column,
          extent.from(),
          extent.to(),
          (row, entry, bytes, offset, length) -> {
            if (entry < 0 || !tested.get(entry)) {
              found[0] = found[0] || test.passes(bytes, offset, length);
            }
            if (entry >= 0) {
              tested.set(entry);
            }
          });
    }
    return found[0];
  }

  /** Throws if any page is damaged. */
  public void check() throws IOException {
    for (Footer.Group group : footer.groups()) {
      for (int column = 0; column < footer.columns().size(); column++) {
        file.check(group, column);
      }
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private boolean ranges(@Nullable NavigableSet<TraceId> traces, Range range) throws IOException {
    for (int index = 0; index < footer.groups().size(); index++) {
      Footer.Group group = footer.groups().get(index);
      NavigableSet<TraceId> wanted = traces == null ? null : within(traces, group);
      if (wanted == null || !wanted.isEmpty()) {
        readTraceIds(group);
        int from = wanted == null ? 0 : rowsBelow(group, wanted.first(), 0);
        int to = wanted == null ? group.rows : rowsBelow(group, wanted.last(), 1);
        if (from < to && !range.accept(new Extent(index, from, to))) {
          return false;
        }
      }
    }
    return true;
  }

  private static NavigableSet<TraceId> within(NavigableSet<TraceId> traces, Footer.Group group) {
    return isId(group.min) && isId(group.max) && requireNonNull(group.min).compareTo(group.max) <= 0
        ? traces.subSet(
            TraceId.parse(group.min), true, TraceId.parse(requireNonNull(group.max)), true)
        : traces;
  }

  private static boolean isId(@Nullable String bound) {
    return bound != null && bound.length() == 32 && TraceId.isWellFormed(bound);
  }

  private int rowsBelow(Footer.Group group, TraceId id, int limit) {
    return Sorted.countAtMost(
        group.rows, row -> new TraceId(high[row], low[row]).compareTo(id), limit - 1);
  }

  private void readTraceIds(Footer.Group group) throws IOException {
    if (high.length < group.rows) {
      high = new long[group.rows];
      low = new long[group.rows];
    }
    int[] lastEntry = {-1};
    file.texts(
        group,
        0,
        0,
        group.rows,
        (row, entry, bytes, offset, length) -> {
          boolean same = entry >= 0 && entry == lastEntry[0];
          high[row] = same ? high[row - 1] : unhex(bytes, offset);
          low[row] = same ? low[row - 1] : unhex(bytes, offset + 16);
          lastEntry[0] = entry;
        });
  }

  /** With no trace, the rows have the ids that were read last. */
  private SpanBatch rows(Extent extent, @Nullable TraceId trace) throws IOException {
    Footer.Group group = footer.groups().get(extent.group());
    int from = extent.from();
    int to = extent.to();
    builder.reset();
    for (int row = from; row < to; row++) {
      builder
          .startRow()
          .set(LongField.TRACE_HIGH, trace == null ? high[row] : trace.high())
          .set(LongField.TRACE_LOW, trace == null ? low[row] : trace.low())
          .finishRow();
    }
    for (LongField field : Columns.LONGS) {
      int column = columnOf(field);
      if (column >= 0) {
        file.numbers(
            group,
            column,
            ColumnType.INT64,
            from,
            to,
            (row, value) -> builder.set(row - from, field, value));
      }
    }
    for (IntField field : Columns.INTS) {
      int column = columnOf(field);
      if (column >= 0) {
        file.numbers(
            group,
            column,
            Columns.typeOf(field),
            from,
            to,
            (row, value) -> builder.set(row - from, field, (int) value));
      }
    }
    for (TextField field : Columns.TEXTS) {
      int column = columnOf(field);
      if (column >= 0) {
        entryTexts.clear();
        file.texts(
            group,
            column,
            from,
            to,
            (row, entry, bytes, offset, length) ->
                builder.set(row - from, field, text(entry, bytes, offset, length)));
      }
    }
    return builder.build();
  }

  private int columnOf(Enum<?> field) {
    return leftOut.contains(Labels.of(field)) ? -1 : footer.columns().indexOf(Labels.of(field));
  }

  private int text(int entry, byte[] bytes, int offset, int length) {
    int text = entry < 0 ? SpanBatch.NO_TEXT : entryTexts.get(entry);
    if (text == SpanBatch.NO_TEXT) {
      text = builder.beginText();
      builder.heap().put(bytes, offset, length);
      builder.endText(text);
      if (entry >= 0) {
        entryTexts.put(entry, text);
      }
    }
    return text;
  }

  private static long unhex(byte[] bytes, int offset) {
    long value = 0;
    for (int i = offset; i < offset + 16; i++) {
      value = value << 4 | (bytes[i] & 15) + 9 * (bytes[i] >> 6);
    }
    return value;
  }
}
