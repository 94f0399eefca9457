package io.tempotrace.core.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.TraceId;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The spans of one request in three arrays, with no object per span. Immutable.
 *
 * <p>A text field is an offset into a heap of length-prefixed UTF-8, so the spans of one resource
 * share its text. The same arrays are the log's record.
 */
@SuppressWarnings("EnumOrdinal") // A field's position is its place in the row.
public final class SpanBatch {
  /** The reference of a NULL text. */
  public static final int NO_TEXT = 0;

  static final int LONGS = LongField.values().length;
  static final int TEXTS_AT = IntField.values().length;
  static final int INTS = TEXTS_AT + TextField.values().length;

  static final long[] UNSET_LONGS =
      Arrays.stream(LongField.values()).mapToLong(LongField::unset).toArray();
  static final int[] UNSET_INTS =
      Arrays.copyOf(Arrays.stream(IntField.values()).mapToInt(IntField::unset).toArray(), INTS);

  private final int size;
  private final long[] longs;
  private final int[] ints;
  private final byte[] heap;
  private final long[] longsSet = new long[LONGS];
  private final int[] intsSet = new int[INTS];

  SpanBatch(int size, long[] longs, int[] ints, byte[] heap) {
    this.size = size;
    this.longs = longs;
    this.ints = ints;
    this.heap = heap;
    for (int row = 0; row < size; row++) {
      for (int i = 0; i < LONGS; i++) {
        longsSet[i] |= longs[row * LONGS + i] ^ UNSET_LONGS[i];
      }
      for (int i = 0; i < INTS; i++) {
        intsSet[i] |= ints[row * INTS + i] ^ UNSET_INTS[i];
      }
    }
  }

  public int size() {
    return size;
  }

  public long get(int row, LongField field) {
    return longs[row * LONGS + field.ordinal()];
  }

  public int get(int row, IntField field) {
    return ints[row * INTS + field.ordinal()];
  }

  public @Nullable String get(int row, TextField field) {
    int offset = textOffset(row, field);
    return offset == NO_TEXT ? null : new String(heap, offset, textLength(offset), UTF_8);
  }

  /** Whether the field holds this ASCII text. Nothing is decoded. */
  public boolean contains(int row, TextField field, String ascii) {
    int from = textOffset(row, field);
    int last = from == NO_TEXT ? -1 : from + textLength(from) - ascii.length();
    int first = ascii.isEmpty() ? -1 : ascii.charAt(0);
    for (int at = from; at <= last; at++) {
      if (first >= 0 && heap[at] != first) {
        continue;
      }
      int same = 0;
      while (same < ascii.length() && heap[at + same] == ascii.charAt(same)) {
        same++;
      }
      if (same == ascii.length()) {
        return true;
      }
    }
    return false;
  }

  /** Whether any row sets the field. */
  public boolean uses(LongField field) {
    return longsSet[field.ordinal()] != 0;
  }

  public boolean uses(IntField field) {
    return intsSet[field.ordinal()] != 0;
  }

  public boolean uses(TextField field) {
    return intsSet[TEXTS_AT + field.ordinal()] != 0;
  }

  public boolean is(int row, IntField flag) {
    return get(row, flag) != 0;
  }

  public TraceId traceId(int row) {
    return new TraceId(get(row, LongField.TRACE_HIGH), get(row, LongField.TRACE_LOW));
  }

  public long endNs(int row) {
    return get(row, LongField.START_NS) + get(row, LongField.DURATION_NS);
  }

  /** Where the text starts in {@link #heap}, or {@link #NO_TEXT}. */
  public int textOffset(int row, TextField field) {
    return ints[row * INTS + TEXTS_AT + field.ordinal()];
  }

  public int textLength(int offset) {
    return (int) ByteSink.INT.get(heap, offset - Integer.BYTES);
  }

  /** Shared for copying without a detour; callers must not write to it. */
  public byte[] heap() {
    return heap;
  }

  void copyNumbers(int row, long[] toLongs, int[] toInts, int toRow) {
    System.arraycopy(longs, row * LONGS, toLongs, toRow * LONGS, LONGS);
    System.arraycopy(ints, row * INTS, toInts, toRow * INTS, TEXTS_AT);
  }

  public int encodedBytes() {
    return 5 * Integer.BYTES
        + longs.length * Long.BYTES
        + ints.length * Integer.BYTES
        + heap.length;
  }

  /** Writes the batch with its field counts, so that a release with more fields can read it. */
  public void encode(ByteBuffer out) {
    out.putInt(size).putInt(LONGS).putInt(TEXTS_AT).putInt(INTS - TEXTS_AT).putInt(heap.length);
    out.asLongBuffer().put(longs);
    out.position(out.position() + longs.length * Long.BYTES);
    out.asIntBuffer().put(ints);
    out.position(out.position() + ints.length * Integer.BYTES);
    out.put(heap);
  }

  /** Throws {@link IllegalArgumentException} unless the bytes hold a whole batch. */
  public static SpanBatch decode(ByteBuffer in) {
    if (in.remaining() < 5 * Integer.BYTES) {
      throw new IllegalArgumentException("the batch is cut short");
    }
    int size = in.getInt();
    if (in.getInt() != LONGS || in.getInt() != TEXTS_AT || in.getInt() != INTS - TEXTS_AT) {
      throw new IllegalArgumentException("the batch has the fields of another format version");
    }
    int heapBytes = in.getInt();
    long rowBytes = (long) LONGS * Long.BYTES + (long) INTS * Integer.BYTES;
    if (size < 0 || heapBytes < 0 || size * rowBytes + heapBytes > in.remaining()) {
      throw new IllegalArgumentException("the batch is shorter than its counts say");
    }
    byte[] heap = new byte[heapBytes];
    long[] longs = new long[size * LONGS];
    int[] ints = new int[size * INTS];
    in.asLongBuffer().get(longs);
    in.position(in.position() + longs.length * Long.BYTES);
    in.asIntBuffer().get(ints);
    in.position(in.position() + ints.length * Integer.BYTES);
    in.get(heap);
    SpanBatch batch = new SpanBatch(size, longs, ints, heap);
    batch.checkTexts();
    return batch;
  }

  private void checkTexts() {
    for (int row = 0; row < size; row++) {
      for (int i = row * INTS + TEXTS_AT; i < (row + 1) * INTS; i++) {
        int at = ints[i];
        if (at != NO_TEXT
            && (at < Integer.BYTES
                || at > heap.length
                || Integer.compareUnsigned(textLength(at), heap.length - at) > 0)) {
          throw new IllegalArgumentException("a text lies outside its batch");
        }
      }
    }
  }

  /** The size of a row's texts, shared ones included. */
  public long textBytes(int row) {
    long bytes = 0;
    for (int i = row * INTS + TEXTS_AT; i < (row + 1) * INTS; i++) {
      bytes += ints[i] == NO_TEXT ? 0 : textLength(ints[i]);
    }
    return bytes;
  }
}
