package io.tempotrace.collector.capture;

import io.tempotrace.collector.wire.Cursor;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the frames of a pcap or pcapng stream, in either byte order. */
public final class CaptureFile {
  public interface Frames {
    void accept(int linkType, long timeNs, Cursor frame) throws IOException;
  }

  static final int PCAP_NS = 0xA1B2_3C4D;
  private static final int PCAP_US = 0xA1B2_C3D4;
  private static final int SECTION = 0x0A0D_0D0A;
  private static final int BYTE_ORDER = 0x1A2B_3C4D;
  private static final int MAX_RECORD_BYTES = 16 << 20;
  private static final int MAX_INTERFACES = 1 << 16;

  private record Interface(int linkType, BigInteger ticksPerSecond, long offsetSeconds) {
    long timeNs(long ticks) {
      BigInteger second = BigInteger.valueOf(1_000_000_000);
      return BigInteger.valueOf(ticks).multiply(second).divide(ticksPerSecond).longValue()
          + offsetSeconds * 1_000_000_000;
    }
  }

  private final InputStream in;
  private final Frames frames;
  private final List<Interface> interfaces = new ArrayList<>();
  private ByteOrder order = ByteOrder.BIG_ENDIAN;
  private long offset;
  private long recordOffset;

  private CaptureFile(InputStream in, Frames frames) {
    this.in = in;
    this.frames = frames;
  }

  /** Judges by the first four bytes. */
  public static boolean recognises(byte[] head) {
    int magic = head.length < 4 ? 0 : ByteBuffer.wrap(head).getInt();
    return magic == SECTION || isPcap(magic) || isPcap(Integer.reverseBytes(magic));
  }

  /** Throws {@link CaptureException} where the file is cut or damaged. */
  public static void read(InputStream in, Frames frames) throws IOException {
    CaptureFile file = new CaptureFile(in, frames);
    byte[] head = file.bytes(4).array();
    if (!recognises(head)) {
      throw new CaptureException("it is not a pcap or pcapng capture");
    }
    int magic = ByteBuffer.wrap(head).getInt();
    if (magic == SECTION) {
      file.readBlocks();
    } else {
      file.order = isPcap(magic) ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
      file.readRecords(magic == PCAP_NS || Integer.reverseBytes(magic) == PCAP_NS ? 1 : 1000);
    }
  }

  private static boolean isPcap(int magic) {
    return magic == PCAP_US || magic == PCAP_NS;
  }

  private void readRecords(long tickNs) throws IOException {
    int linkType = bytes(20).getInt(16) & 0xFFFF;
    for (ByteBuffer head = next(16); head != null; head = next(16)) {
      long timeNs = unsigned(head, 0) * 1_000_000_000 + unsigned(head, 4) * tickNs;
      byte[] frame = bytes(head.getInt(8)).array();
      frames.accept(linkType, timeNs, new Cursor(frame, 0, frame.length, "the datagram"));
    }
  }

  private void readBlocks() throws IOException {
    readSection();
    for (ByteBuffer head = next(4); head != null; head = next(4)) {
      int type = head.getInt();
      if (type == SECTION) {
        readSection();
        continue;
      }
      int length = bytes(4).getInt();
      ByteBuffer body = rest(length, 8);
      if (type == 1 && body.limit() >= 8 && interfaces.size() < MAX_INTERFACES) {
        interfaces.add(describe(body));
      } else if ((type == 6 || type == 2) && body.limit() >= 20) {
        Interface at = named(type == 6 ? body.getInt(0) : body.getShort(0) & 0xFFFF);
        if (unsigned(body, 12) > body.limit() - 20) {
          throw damaged();
        }
        hand(at, at.timeNs(unsigned(body, 4) << 32 | unsigned(body, 8)), body, 20, body.getInt(12));
      } else if (type == 3 && body.limit() >= 4) {
        hand(named(0), 0, body, 4, (int) Math.min(unsigned(body, 0), body.limit() - 4L));
      } else if (type == 1 || type == 2 || type == 3 || type == 6) {
        throw damaged();
      }
    }
  }

  private void readSection() throws IOException {
    ByteBuffer head = bytes(8).order(ByteOrder.BIG_ENDIAN);
    order = head.getInt(4) == BYTE_ORDER ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    if (head.order(order).getInt(4) != BYTE_ORDER) {
      throw damaged();
    }
    rest(head.getInt(0), 12);
    interfaces.clear();
  }

  /** What is left of a block, without the copy of its length that ends it. */
  private ByteBuffer rest(int length, int bytesRead) throws IOException {
    if (length < bytesRead + 4) {
      throw damaged();
    }
    ByteBuffer body = bytes(length - bytesRead);
    if (body.getInt(body.limit() - 4) != length) {
      throw damaged();
    }
    return body.limit(body.limit() - 4);
  }

  private static Interface describe(ByteBuffer body) {
    BigInteger ticksPerSecond = BigInteger.TEN.pow(6);
    long offsetSeconds = 0;
    for (int at = 8;
        at + 8 <= body.limit();
        at += 4 + (((body.getShort(at + 2) & 0xFFFF) + 3) & ~3)) {
      if (body.getShort(at) == 9) {
        byte resolution = body.get(at + 4);
        ticksPerSecond = (resolution < 0 ? BigInteger.TWO : BigInteger.TEN).pow(resolution & 0x7F);
      } else if (body.getShort(at) == 14 && at + 12 <= body.limit()) {
        offsetSeconds = body.getLong(at + 4);
      }
    }
    return new Interface(body.getShort(0) & 0xFFFF, ticksPerSecond, offsetSeconds);
  }

  private Interface named(int number) throws CaptureException {
    if (number < 0 || number >= interfaces.size()) {
      throw damaged();
    }
    return interfaces.get(number);
  }

  @SuppressWarnings("ByteBufferBackingArray") // Each buffer here wraps a whole array.
  private void hand(Interface at, long timeNs, ByteBuffer body, int from, int length)
      throws IOException {
    frames.accept(
        at.linkType(), timeNs, new Cursor(body.array(), from, from + length, "the datagram"));
  }

  /** The start of the next record, or null at the end of the file. */
  private @Nullable ByteBuffer next(int count) throws IOException {
    recordOffset = offset;
    byte[] head = in.readNBytes(count);
    return head.length == 0 ? null : whole(head, count);
  }

  private ByteBuffer bytes(int count) throws IOException {
    if (count < 0 || count > MAX_RECORD_BYTES) {
      throw damaged();
    }
    return whole(in.readNBytes(count), count);
  }

  private ByteBuffer whole(byte[] read, int count) throws CaptureException {
    offset += read.length;
    if (read.length < count) {
      throw new CaptureException(
          "it is cut short in the record at byte "
              + recordOffset
              + "; the packets before that were read");
    }
    return ByteBuffer.wrap(read).order(order);
  }

  private CaptureException damaged() {
    return new CaptureException(
        "the record at byte " + recordOffset + " is damaged; the packets before that were read");
  }

  private static long unsigned(ByteBuffer bytes, int at) {
    return Integer.toUnsignedLong(bytes.getInt(at));
  }
}
