package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * Rows as a stream of Arrow record batches. Each column is laid out in an array and copied over
 * once, since a vector's setters check bounds and capacity for every value.
 */
final class RowStream extends ArrowReader {
  private static final int CHUNK_ROWS = 2048;
  private static final int CHUNK_BYTES = 2 << 20;
  private static final byte[] HEX = "0123456789abcdef".getBytes(US_ASCII);

  private final Rows source;
  private final Set<String> unused;
  private final SpanBatch[] batches = new SpanBatch[CHUNK_ROWS];
  private final int[] rows = new int[CHUNK_ROWS];
  private final ByteBuffer values =
      ByteBuffer.allocate((CHUNK_ROWS + 1) * Long.BYTES).order(ByteOrder.nativeOrder());
  private final byte[] bits = new byte[CHUNK_ROWS / 8];
  private final ByteSink text = new ByteSink(1 << 16);
  private final List<ArrowFieldNode> nodes = new ArrayList<>();
  private final List<ArrowBuf> buffers = new ArrayList<>();
  private int next;
  private int count;
  private int present;

  RowStream(BufferAllocator allocator, Rows source) {
    super(allocator);
    this.source = source;
    this.unused = StoredColumns.unusedIn(source);
  }

  @Override
  public boolean loadNextBatch() throws IOException {
    prepareLoadNextBatch();
    pickChunk();
    if (count == 0) {
      return false;
    }
    try {
      traceIds();
      Columns.LONGS.forEach(this::longs);
      Columns.INTS.forEach(this::ints);
      Columns.TEXTS.forEach(this::texts);
      loadRecordBatch(new ArrowRecordBatch(count, List.copyOf(nodes), List.copyOf(buffers)));
    } finally {
      buffers.forEach(ArrowBuf::close);
      buffers.clear();
      nodes.clear();
    }
    return true;
  }

  private void pickChunk() {
    long bytes = 0;
    for (count = 0;
        count < CHUNK_ROWS && bytes < CHUNK_BYTES && next < source.size();
        count++, next++) {
      batches[count] = source.batch(next);
      rows[count] = source.row(next);
      bytes += batches[count].textBytes(rows[count]);
    }
  }

  private void traceIds() {
    startColumn();
    for (int i = 0; i < count; i++) {
      hex(batches[i].get(rows[i], LongField.TRACE_HIGH));
      hex(batches[i].get(rows[i], LongField.TRACE_LOW));
      values.putInt((i + 1) * Integer.BYTES, text.size());
      markPresent(i);
    }
    finishTextColumn();
  }

  private void longs(LongField field) {
    startColumn();
    for (int i = 0; i < count; i++) {
      long value = batches[i].get(rows[i], field);
      values.putLong(i * Long.BYTES, value);
      if (!field.nullable() || value != field.unset()) {
        markPresent(i);
      }
    }
    finishColumn(count * Long.BYTES);
  }

  private void ints(IntField field) {
    startColumn();
    boolean flag = field.type() == IntField.Type.FLAG;
    byte[] flags = values.array();
    Arrays.fill(flags, 0, bits.length, (byte) 0);
    for (int i = 0; i < count; i++) {
      int value = batches[i].get(rows[i], field);
      if (flag) {
        flags[i >> 3] |= (byte) (value << (i & 7));
      } else {
        values.putInt(i * Integer.BYTES, value);
      }
      if (value >= 0) {
        markPresent(i);
      }
    }
    finishColumn(flag ? bits.length : count * Integer.BYTES);
  }

  private void texts(TextField field) {
    startColumn();
    int filled = unused.contains(Labels.of(field)) ? 0 : count;
    Arrays.fill(values.array(), 0, (count + 1) * Integer.BYTES, (byte) 0);
    for (int i = 0; i < filled; i++) {
      int offset = batches[i].textOffset(rows[i], field);
      if (offset != SpanBatch.NO_TEXT) {
        text.put(batches[i].heap(), offset, batches[i].textLength(offset));
        markPresent(i);
      }
      values.putInt((i + 1) * Integer.BYTES, text.size());
    }
    finishTextColumn();
  }

  private void hex(long value) {
    int at = text.extend(16);
    for (int digit = 0; digit < 16; digit++) {
      text.array()[at + digit] = HEX[(int) (value >>> (60 - 4 * digit)) & 15];
    }
  }

  private void startColumn() {
    Arrays.fill(bits, (byte) 0);
    present = 0;
    text.truncate(0);
    values.putInt(0, 0);
  }

  private void markPresent(int index) {
    bits[index >> 3] |= (byte) (1 << (index & 7));
    present++;
  }

  private void finishColumn(int valueBytes) {
    nodes.add(new ArrowFieldNode(count, count - present));
    copy(bits, bits.length);
    copy(values.array(), valueBytes);
  }

  private void finishTextColumn() {
    finishColumn((count + 1) * Integer.BYTES);
    copy(text.array(), text.size());
  }

  private void copy(byte[] bytes, int length) {
    ArrowBuf buffer = allocator.buffer(Math.max(length, Long.BYTES));
    buffers.add(buffer);
    buffer.writeBytes(bytes, 0, length);
  }

  @Override
  public long bytesRead() {
    return 0;
  }

  @Override
  protected void closeReadSource() {
    next = source.size();
  }

  @Override
  protected Schema readSchema() {
    return Columns.arrowSchema();
  }
}
