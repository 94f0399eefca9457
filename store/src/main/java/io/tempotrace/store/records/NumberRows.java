package io.tempotrace.store.records;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;

/**
 * Rows on their way to a {@link NumberTable}, kept by column as Arrow wants them. For one thread.
 */
public final class NumberRows {
  private static final int CAPACITY = 4096;

  private final int columns;
  private final long[] values;
  private int rows;
  private int column;

  public NumberRows(int columns) {
    this.columns = columns;
    this.values = new long[columns * (CAPACITY + 8)];
  }

  /** The next value of the current row, which ends with its last column. */
  public NumberRows put(long value) {
    values[start(column) + rows] = value;
    if (++column == columns) {
      column = 0;
      rows++;
    }
    return this;
  }

  public int size() {
    return rows;
  }

  /** If so, {@link #take} must come before the next row. */
  public boolean isFull() {
    return rows == CAPACITY;
  }

  /** All that was added since the last call. */
  public byte[] take() {
    ByteBuffer out =
        ByteBuffer.allocate(rows * columns * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    LongBuffer numbers = out.asLongBuffer();
    for (int i = 0; i < columns; i++) {
      numbers.put(values, start(i), rows);
    }
    rows = 0;
    return out.array();
  }

  /** Columns a power of two apart would compete for one set of the processor's cache. */
  private static int start(int column) {
    return column * (CAPACITY + 8);
  }
}
