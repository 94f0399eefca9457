package io.tempotrace.core.udp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Dependency;
import java.nio.ByteBuffer;
import java.util.List;

/** The numbers of the datagram format, version 1, as docs/udp.md lays it out. Big-endian. */
public final class Datagrams {
  public static final short MAGIC = 0x5454;
  public static final int VERSION = 1;
  public static final int FLAG_TAGGED = 1;

  /** The most that UDP carries over IPv4. */
  public static final int MAX_BYTES = 65_507;

  /** Fits an Ethernet frame with room for IPv6 and a tunnel, so that nothing is fragmented. */
  public static final int USUAL_BYTES = 1_400;

  public static final int AT_VERSION = 2;
  public static final int AT_FLAGS = 3;
  public static final int AT_LENGTH = 4;
  public static final int AT_COUNT = 6;
  public static final int AT_TENANT = 8;
  public static final int AT_DC = 9;
  public static final int AT_SENDER = 10;
  public static final int AT_STARTED = 18;
  public static final int AT_SEQUENCE = 26;
  public static final int AT_SENT = 34;
  public static final int AT_NAMES = 42;

  /** A one-byte field that is not given. */
  public static final int NONE = 0xFF;

  public static final int MAX_NAME_BYTES = 255;

  /** Every record starts with its type, a byte of its own, and its length. */
  public static final int RECORD_HEAD_BYTES = 4;

  public static final int RECORD_SPAN = 1;
  public static final int RECORD_COLLECTIVE = 2;

  public static final int FIELD_BOOLEAN = 1;
  public static final int FIELD_INT32 = 2;
  public static final int FIELD_INT64 = 3;
  public static final int FIELD_DOUBLE = 4;
  public static final int FIELD_TEXT = 5;
  public static final int FIELD_EXT = 6;
  public static final int FIELD_LINK = 7;

  /** A link's kind, by code. */
  public static final List<Dependency.Kind> EDGES =
      List.of(Dependency.Kind.AFTER, Dependency.Kind.LAUNCH, Dependency.Kind.WAIT);

  /** Attribute keys that travel as one byte: their place here, counted from 1. */
  public static final List<String> KEYS =
      List.of(
          "tt.rank",
          "tt.stream",
          "tt.span_type",
          "tt.open",
          "tt.tier",
          "tt.sample_rate",
          "tt.collective_id",
          "tt.op_type",
          "tt.comm_id",
          "tt.comm_size",
          "tt.size_bytes",
          "tt.algo",
          "tt.root",
          "tt.peer",
          "tt.participants",
          "tt.kernel_name",
          "tt.grid",
          "tt.block",
          "tt.smem",
          "tt.stage_id",
          "tt.micro_batch_id",
          "tt.direction",
          "tt.request_id",
          "tt.uncertainty_ns",
          "tt.ts_source",
          "tt.clk_quality");

  private Datagrams() {}

  /** Writes a name: one byte of length, then UTF-8. */
  public static void putName(ByteBuffer out, String name) {
    byte[] bytes = name.getBytes(UTF_8);
    if (bytes.length > MAX_NAME_BYTES) {
      throw new IllegalArgumentException(
          "a name has at most 255 bytes, but this has "
              + bytes.length
              + "; put the long form in an attribute");
    }
    out.put((byte) bytes.length).put(bytes);
  }
}
