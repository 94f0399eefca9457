package io.tempotrace.store.records;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;

/**
 * An Arrow stream with no nulls, whose columns are copied whole: a vector's setters check bounds
 * for every value.
 */
public abstract class ColumnReader extends ArrowReader {
  private final List<ArrowBuf> buffers = new ArrayList<>();
  private int columns;

  protected ColumnReader(BufferAllocator allocator) {
    super(allocator);
  }

  /** Adds each column of the next batch, and returns its rows; 0 at the end. */
  protected abstract int fill() throws IOException;

  /** Begins a column; its Arrow buffers follow through {@link #addPart}. */
  protected final void addColumn() {
    columns++;
    buffers.add(allocator.getEmpty());
  }

  protected final void addPart(byte[] bytes, int from, int length) {
    ArrowBuf buffer = allocator.buffer(Math.max(length, Long.BYTES));
    buffers.add(buffer);
    buffer.writeBytes(bytes, from, length);
  }

  @Override
  public final boolean loadNextBatch() throws IOException {
    prepareLoadNextBatch();
    try {
      int rows = fill();
      if (rows > 0) {
        loadRecordBatch(
            new ArrowRecordBatch(
                rows,
                Collections.nCopies(columns, new ArrowFieldNode(rows, 0)),
                List.copyOf(buffers)));
      }
      return rows > 0;
    } finally {
      buffers.forEach(ArrowBuf::close);
      buffers.clear();
      columns = 0;
    }
  }

  @Override
  public final long bytesRead() {
    return 0;
  }

  @Override
  protected final void closeReadSource() {
    // Whoever opened the frames closes them.
  }
}
