package io.tempotrace.store.collectives;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.Sender;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Tier 1 records on their way to the log: runs of a node, a service, a count and that many records.
 * For one thread.
 */
public final class CollectiveRows {
  /** Sees each record with the UTF-8 names of its run. */
  public interface Visitor {
    void visit(byte[] node, byte[] service, CollectiveRecord record);
  }

  private ByteBuffer out = ByteBuffer.allocate(4096);
  private @Nullable Sender origin;
  private int countAt;

  public void add(Sender sender, CollectiveRecord record) {
    if (!sender.equals(origin)) {
      origin = sender;
      putText(sender.node());
      putText(sender.service());
      countAt = out.position();
      room(Integer.BYTES).putInt(0);
    }
    record.write(room(CollectiveRecord.BYTES));
    out.putInt(countAt, out.getInt(countAt) + 1);
  }

  public int bytes() {
    return out.position();
  }

  /** All that was added since the last call. */
  public byte[] take() {
    byte[] rows = Arrays.copyOf(out.array(), out.position());
    out.clear();
    origin = null;
    return rows;
  }

  public static void forEach(byte[] rows, Visitor visitor) {
    ByteBuffer in = ByteBuffer.wrap(rows);
    while (in.hasRemaining()) {
      byte[] node = text(in);
      byte[] service = text(in);
      for (int left = in.getInt(); left > 0; left--) {
        visitor.visit(node, service, CollectiveRecord.read(in, in.position()));
        in.position(in.position() + CollectiveRecord.BYTES);
      }
    }
  }

  private void putText(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    room(Short.BYTES + bytes.length).putShort((short) bytes.length).put(bytes);
  }

  private static byte[] text(ByteBuffer in) {
    byte[] bytes = new byte[in.getShort()];
    in.get(bytes);
    return bytes;
  }

  private ByteBuffer room(int bytes) {
    if (out.remaining() < bytes) {
      out = ByteBuffer.allocate(2 * out.capacity() + bytes).put(out.flip());
    }
    return out;
  }
}
