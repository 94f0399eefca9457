package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;

/** Reads Arrow vectors with a segment's columns, or some of them, back into a batch. */
final class ArrowRows {
  private final VectorSchemaRoot root;
  private final VarCharVector traceIds;
  private final Map<LongField, BigIntVector> longs = new EnumMap<>(LongField.class);
  private final Map<IntField, FieldVector> ints = new EnumMap<>(IntField.class);
  private final Map<TextField, VarCharVector> texts = new EnumMap<>(TextField.class);
  private final SpanBatchBuilder builder = new SpanBatchBuilder();

  /** Takes the vectors as they are now: columns that are absent or all NULL are not visited. */
  ArrowRows(VectorSchemaRoot root) {
    this.root = root;
    this.traceIds = (VarCharVector) root.getVector("trace_id");
    Map<String, FieldVector> filled = new HashMap<>();
    root.getFieldVectors().stream()
        .filter(v -> v.getNullCount() < root.getRowCount())
        .forEach(v -> filled.put(v.getName(), v));
    Columns.LONGS.forEach(f -> longs.compute(f, (k, v) -> (BigIntVector) filled.get(Labels.of(f))));
    Columns.INTS.forEach(f -> ints.compute(f, (k, v) -> filled.get(Labels.of(f))));
    Columns.TEXTS.forEach(
        f -> texts.compute(f, (k, v) -> (VarCharVector) filled.get(Labels.of(f))));
  }

  /** Reads rows until they end or the batch has passed the given size. */
  SpanBatch read(long maxBytes) {
    for (int i = 0; i < root.getRowCount() && builder.bytes() <= maxBytes; i++) {
      row(i);
    }
    return builder.build();
  }

  private void row(int index) {
    String hex = new String(traceIds.get(index), US_ASCII);
    builder
        .startRow()
        .set(LongField.TRACE_HIGH, HexFormat.fromHexDigitsToLong(hex, 0, 16))
        .set(LongField.TRACE_LOW, HexFormat.fromHexDigitsToLong(hex, 16, 32));
    longs.forEach(
        (field, vector) ->
            builder.set(field, vector.isNull(index) ? field.unset() : vector.get(index)));
    ints.forEach(
        (field, vector) -> {
          if (!vector.isNull(index)) {
            builder.set(
                field,
                vector instanceof BitVector flags
                    ? flags.get(index)
                    : ((IntVector) vector).get(index));
          }
        });
    texts.forEach(
        (field, vector) ->
            builder.set(field, vector.isNull(index) ? SpanBatch.NO_TEXT : text(vector, index)));
    builder.finishRow();
  }

  private int text(VarCharVector vector, int index) {
    int from = vector.getStartOffset(index);
    int length = vector.getEndOffset(index) - from;
    int text = builder.beginText();
    int at = builder.heap().extend(length);
    vector.getDataBuffer().getBytes(from, builder.heap().array(), at, length);
    return builder.endText(text);
  }
}
