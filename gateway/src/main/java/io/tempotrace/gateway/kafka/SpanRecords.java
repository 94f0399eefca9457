package io.tempotrace.gateway.kafka;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.otlp.MalformedRequestException;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.store.SpanStore;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.zip.CRC32C;

/**
 * Batches as Kafka records: {@code TTS1}, a CRC-32C of the rest, the time of arrival in ms, and the
 * batch as the log has it; little-endian.
 */
public final class SpanRecords {
  private static final int MAGIC = 0x3153_5454;
  private static final int HEADER_BYTES = 16;

  /** Well under a broker's default limit. */
  private static final int USUAL_BYTES = 512 << 10;

  /**
   * Past this, a request's further nodes share records, rather than make thousands of tiny ones.
   */
  private static final int MOST_KEYS = 256;

  /** Spans of one node, or of none and some traces. */
  record Part(String key, SpanBatch batch) {}

  private SpanRecords() {}

  static List<Part> split(SpanBatch batch, int mostBytes) {
    int usualBytes = Math.min(USUAL_BYTES, mostBytes / 2);
    Map<String, IntArrayList> byKey = rowsByKey(batch);
    List<Part> parts = new ArrayList<>();
    SpanBatchBuilder builder = new SpanBatchBuilder();
    Int2IntOpenHashMap texts = new Int2IntOpenHashMap();
    TextField[] used =
        Arrays.stream(TextField.values()).filter(batch::uses).toArray(TextField[]::new);
    byKey.forEach(
        (key, rows) -> {
          for (int i = 0; i < rows.size(); i++) {
            copy(batch, rows.getInt(i), used, builder, texts);
            if (builder.bytes() >= usualBytes
                || i == rows.size() - 1
                || batch.textBytes(rows.getInt(i + 1)) > usualBytes / 2) {
              if (builder.bytes() + 1024 > mostBytes) {
                throw new Refusal(
                    Refusal.Reason.TOO_LARGE,
                    "a span takes %d bytes, over cluster.kafka.max_record, which is %d"
                        .formatted(builder.bytes(), mostBytes));
              }
              parts.add(new Part(key, builder.build()));
              builder.reset();
              texts.clear();
            }
          }
        });
    return parts;
  }

  public static byte[] encode(SpanBatch batch, long arrivalMs) {
    ByteBuffer out =
        ByteBuffer.allocate(HEADER_BYTES + batch.encodedBytes()).order(ByteOrder.LITTLE_ENDIAN);
    batch.encode(out.putInt(MAGIC).putInt(0).putLong(arrivalMs));
    return out.putInt(Integer.BYTES, checksum(out.array())).array();
  }

  /** Throws {@link MalformedRequestException} for anything that a gateway did not write. */
  public static SpanStore.Arrived decode(byte[] record) {
    ByteBuffer in = ByteBuffer.wrap(record).order(ByteOrder.LITTLE_ENDIAN);
    if (record.length < HEADER_BYTES || in.getInt() != MAGIC) {
      throw new MalformedRequestException(
          "it is not a record of TempoTrace's; a Collector's topics belong in cluster.kafka.collector_topics");
    } else if (in.getInt() != checksum(record)) {
      throw new MalformedRequestException("its checksum differs");
    }
    long arrivalMs = in.getLong();
    try {
      SpanBatch batch = checked(SpanBatch.decode(in));
      if (in.hasRemaining()) {
        throw new MalformedRequestException("it is longer than its batch");
      }
      return new SpanStore.Arrived(batch, arrivalMs);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new MalformedRequestException("its batch is malformed: " + e.getMessage());
    }
  }

  /** One row that cannot be sealed would stop its partition for ever. */
  private static SpanBatch checked(SpanBatch batch) {
    for (int row = 0; row < batch.size(); row++) {
      Objects.checkIndex(batch.get(row, IntField.TENANT), Tenants.COUNT);
    }
    return batch;
  }

  private static Map<String, IntArrayList> rowsByKey(SpanBatch batch) {
    Map<String, IntArrayList> byKey = new LinkedHashMap<>();
    IntArrayList rows = new IntArrayList();
    for (int row = 0; row < batch.size(); row++) {
      int node = batch.textOffset(row, TextField.NODE);
      if (row == 0
          || node == SpanBatch.NO_TEXT
          || node != batch.textOffset(row - 1, TextField.NODE)) {
        String key =
            node == SpanBatch.NO_TEXT
                ? "trace-" + (batch.traceId(row).fingerprint() & 63)
                : requireNonNull(batch.get(row, TextField.NODE));
        if (byKey.size() < MOST_KEYS || byKey.containsKey(key)) {
          rows =
              byKey.computeIfAbsent(
                  key.substring(0, Math.min(key.length(), 255)), unused -> new IntArrayList());
        }
      }
      rows.add(row);
    }
    return byKey;
  }

  private static void copy(
      SpanBatch batch,
      int row,
      TextField[] used,
      SpanBatchBuilder builder,
      Int2IntOpenHashMap texts) {
    builder.startRow(batch, row);
    for (TextField field : used) {
      int offset = batch.textOffset(row, field);
      if (offset != SpanBatch.NO_TEXT) {
        int text = texts.get(offset);
        if (text == SpanBatch.NO_TEXT) {
          text = builder.beginText();
          builder.heap().put(batch.heap(), offset, batch.textLength(offset));
          texts.put(offset, builder.endText(text));
        }
        builder.set(field, text);
      }
    }
    builder.finishRow();
  }

  private static int checksum(byte[] record) {
    CRC32C crc = new CRC32C();
    crc.update(record, 2 * Integer.BYTES, record.length - 2 * Integer.BYTES);
    return (int) crc.getValue();
  }
}
