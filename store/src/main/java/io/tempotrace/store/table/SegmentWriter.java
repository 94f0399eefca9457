package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.store.parquet.Numbers;
import io.tempotrace.store.parquet.ParquetWriter;
import io.tempotrace.store.parquet.Texts;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;

/** Writes rows, in the order given, as a segment's Parquet file. */
public final class SegmentWriter {
  /** Small row groups are what make one trace quick to fetch. */
  static final int GROUP_ROWS = 8192;

  private static final byte[] HEX = "0123456789abcdef".getBytes(US_ASCII);

  private final Rows source;
  private final Set<String> unused;
  private final SpanBatch[] batches;
  private final int[] rows;
  private final Numbers numbers;
  private final Texts texts;
  private final byte[] hex;
  private final AttributeFilter filter = new AttributeFilter();
  private int count;

  private SegmentWriter(Rows source) {
    int most = Math.min(GROUP_ROWS, source.size());
    this.source = source;
    this.unused = StoredColumns.unusedIn(source);
    this.batches = new SpanBatch[most];
    this.rows = new int[most];
    this.numbers = new Numbers(most);
    this.texts = new Texts(most);
    this.hex = new byte[32 * most];
  }

  /** The rows must be in order of trace id. */
  public static void write(Rows rows, Path file) throws IOException {
    try (ParquetWriter out = new ParquetWriter(file, Columns.NAMES, Columns.TYPES)) {
      SegmentWriter writer = new SegmentWriter(rows);
      writer.writeGroups(out);
      out.finish(writer.filter.toBytes());
    }
  }

  private void writeGroups(ParquetWriter out) throws IOException {
    TextField[] used =
        Columns.TEXTS.stream()
            .filter(field -> !unused.contains(Labels.of(field)))
            .toArray(TextField[]::new);
    for (int next = 0; next < source.size(); next += count) {
      pick(next, used);
      out.startGroup(count);
      traceIds();
      out.write(texts, true);
      for (LongField field : Columns.LONGS) {
        if (!constant(field, field.unset(), field.nullable(), out)) {
          longs(field);
          out.write(numbers);
        }
      }
      for (IntField field : Columns.INTS) {
        if (!constant(field, field.unset(), field.unset() < 0, out)) {
          ints(field);
          out.write(numbers);
        }
      }
      for (TextField field : Columns.TEXTS) {
        if (!constant(field, 0, true, out)) {
          texts(field);
          out.write(texts, false);
        }
      }
    }
  }

  private void pick(int from, TextField[] used) {
    long bytes = 0;
    for (count = 0;
        count < rows.length && from + count < source.size() && bytes < Parquet.ROW_GROUP_BYTES;
        count++) {
      SpanBatch batch = source.batch(from + count);
      int row = source.row(from + count);
      batches[count] = batch;
      rows[count] = row;
      for (TextField field : used) {
        int offset = batch.textOffset(row, field);
        bytes += offset == SpanBatch.NO_TEXT ? 0 : batch.textLength(offset);
      }
    }
  }

  /** Writes a column that no row sets without looking at the rows, and says whether it was one. */
  private boolean constant(Enum<?> field, long value, boolean isNull, ParquetWriter out)
      throws IOException {
    if (!unused.contains(Labels.of(field))) {
      return false;
    } else if (isNull) {
      out.writeNulls();
    } else {
      numbers.fill(value, count);
      out.write(numbers);
    }
    return true;
  }

  private void traceIds() {
    long high = 0;
    long low = 0;
    for (int i = 0, at = -32; i < count; i++) {
      if (i == 0
          || low != batches[i].get(rows[i], LongField.TRACE_LOW)
          || high != batches[i].get(rows[i], LongField.TRACE_HIGH)) {
        high = batches[i].get(rows[i], LongField.TRACE_HIGH);
        low = batches[i].get(rows[i], LongField.TRACE_LOW);
        at += 32;
        for (int digit = 0; digit < 16; digit++) {
          hex[at + digit] = HEX[(int) (high >>> (60 - 4 * digit)) & 15];
          hex[at + 16 + digit] = HEX[(int) (low >>> (60 - 4 * digit)) & 15];
        }
      }
      texts.add(hex, at, 32);
    }
  }

  private void longs(LongField field) {
    for (int i = 0; i < count; i++) {
      long value = batches[i].get(rows[i], field);
      numbers.add(value, !field.nullable() || value != field.unset());
    }
  }

  private void ints(IntField field) {
    for (int i = 0; i < count; i++) {
      int value = batches[i].get(rows[i], field);
      numbers.add(value, value >= 0);
    }
  }

  private void texts(TextField field) {
    boolean searched = field == TextField.ATTRIBUTES || field == TextField.RESOURCE;
    for (int i = 0; i < count; i++) {
      int offset = batches[i].textOffset(rows[i], field);
      if (offset == SpanBatch.NO_TEXT) {
        texts.addNull();
      } else {
        int length = batches[i].textLength(offset);
        texts.add(batches[i].heap(), offset, length);
        if (searched
            && (i == 0
                || !batches[i].equals(batches[i - 1])
                || offset != batches[i].textOffset(rows[i - 1], field))) {
          filter.add(batches[i].heap(), offset, offset + length);
        }
      }
    }
  }
}
