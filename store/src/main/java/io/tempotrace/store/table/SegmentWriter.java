package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.parquet.Numbers;
import io.tempotrace.store.parquet.ParquetWriter;
import io.tempotrace.store.parquet.Texts;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes rows, in the order given, as a segment's Parquet file. */
public final class SegmentWriter {
  /** Small slices are what make one trace quick to fetch. */
  static final int SLICE_ROWS = 8192;

  /** DuckDB's own size. With a row group for each slice, its scans took twice as long. */
  private static final int GROUP_ROWS = 15 * SLICE_ROWS;

  private static final byte[] HEX = "0123456789abcdef".getBytes(US_ASCII);

  private final Rows source;
  private final AttributeFilter filter = new AttributeFilter();

  // The fields that any row sets, and their values in the slice.
  private final LongField[] longFields;
  private final IntField[] intFields;
  private final TextField[] textFields;
  private final Numbers[] longs;
  private final Numbers[] ints;
  private final Texts[] texts;

  private final Texts traceIds;
  private final Numbers constant;
  private final byte[] hex;
  private int count;

  private SegmentWriter(Rows source) {
    int most = Math.min(SLICE_ROWS, source.size());
    Set<String> unused = StoredColumns.unusedIn(source);
    Predicate<Enum<?>> used = field -> !unused.contains(Labels.of(field));
    this.source = source;
    this.longFields = Columns.LONGS.stream().filter(used).toArray(LongField[]::new);
    this.intFields = Columns.INTS.stream().filter(used).toArray(IntField[]::new);
    this.textFields = Columns.TEXTS.stream().filter(used).toArray(TextField[]::new);
    this.longs = Stream.of(longFields).map(field -> new Numbers(most)).toArray(Numbers[]::new);
    this.ints = Stream.of(intFields).map(field -> new Numbers(most)).toArray(Numbers[]::new);
    this.texts = Stream.of(textFields).map(field -> new Texts(most)).toArray(Texts[]::new);
    this.traceIds = new Texts(most);
    this.constant = new Numbers(most);
    this.hex = new byte[32 * most];
  }

  /** The rows must be in order of trace id. */
  public static void write(Rows rows, Path file) throws IOException {
    try (ParquetWriter out = new ParquetWriter(file, Columns.NAMES, Columns.TYPES)) {
      SegmentWriter writer = new SegmentWriter(rows);
      writer.writeSlices(out);
      out.finish(writer.filter.toBytes());
    }
  }

  private void writeSlices(ParquetWriter out) throws IOException {
    for (int next = 0, grouped = 0; next < source.size(); next += count) {
      // A slice that was cut short has large spans, and DuckDB's memory follows a group's bytes.
      if (count < SLICE_ROWS || grouped >= GROUP_ROWS) {
        out.endGroup();
        grouped = 0;
      }
      gather(next);
      grouped += count;
      out.startSlice(count);
      writeColumns(out);
    }
  }

  /** Row by row, since a pass for each column would fetch every row from memory again. */
  private void gather(int from) {
    long bytes = 0;
    int hexAt = -32;
    TraceId trace = null;
    for (count = 0;
        count < SLICE_ROWS && from + count < source.size() && bytes < Parquet.ROW_GROUP_BYTES;
        count++) {
      SpanBatch batch = source.batch(from + count);
      int row = source.row(from + count);
      if (trace == null
          || trace.low() != batch.get(row, LongField.TRACE_LOW)
          || trace.high() != batch.get(row, LongField.TRACE_HIGH)) {
        trace = batch.traceId(row);
        hexAt += 32;
        spell(trace, hexAt);
      }
      if (!traceIds.repeat(hex, hexAt)) {
        traceIds.add(hex, hexAt, 32);
      }
      addNumbers(batch, row);
      bytes += addTexts(batch, row);
    }
  }

  private void spell(TraceId trace, int at) {
    for (int digit = 0; digit < 16; digit++) {
      hex[at + digit] = HEX[(int) (trace.high() >>> (60 - 4 * digit)) & 15];
      hex[at + 16 + digit] = HEX[(int) (trace.low() >>> (60 - 4 * digit)) & 15];
    }
  }

  private void addNumbers(SpanBatch batch, int row) {
    for (int i = 0; i < longFields.length; i++) {
      long value = batch.get(row, longFields[i]);
      longs[i].add(value, !longFields[i].nullable() || value != longFields[i].unset());
    }
    for (int i = 0; i < intFields.length; i++) {
      int value = batch.get(row, intFields[i]);
      ints[i].add(value, value >= 0);
    }
  }

  private long addTexts(SpanBatch batch, int row) {
    long bytes = 0;
    for (int i = 0; i < textFields.length; i++) {
      int offset = batch.textOffset(row, textFields[i]);
      if (offset == SpanBatch.NO_TEXT) {
        texts[i].addNull();
        continue;
      }
      if (texts[i].repeat(batch.heap(), offset)) {
        bytes += texts[i].lastLength();
        continue;
      }
      int length = batch.textLength(offset);
      bytes += length;
      texts[i].add(batch.heap(), offset, length);
      if (textFields[i] == TextField.ATTRIBUTES || textFields[i] == TextField.RESOURCE) {
        filter.add(batch.heap(), offset, offset + length);
      }
    }
    return bytes;
  }

  private void writeColumns(ParquetWriter out) throws IOException {
    out.write(traceIds, true);
    for (LongField field : Columns.LONGS) {
      write(valuesOf(field, longFields, longs), field.unset(), field.nullable(), out);
    }
    for (IntField field : Columns.INTS) {
      write(valuesOf(field, intFields, ints), field.unset(), field.unset() < 0, out);
    }
    for (TextField field : Columns.TEXTS) {
      Texts values = valuesOf(field, textFields, texts);
      if (values == null) {
        out.writeNulls();
      } else {
        out.write(values, false);
      }
    }
  }

  private void write(@Nullable Numbers values, long unset, boolean unsetIsNull, ParquetWriter out)
      throws IOException {
    if (values != null) {
      out.write(values);
    } else if (unsetIsNull) {
      out.writeNulls();
    } else {
      constant.fill(unset, count);
      out.write(constant);
    }
  }

  private static <T> @Nullable T valuesOf(Enum<?> field, Enum<?>[] used, T[] values) {
    int at = List.of(used).indexOf(field);
    return at < 0 ? null : values[at];
  }
}
