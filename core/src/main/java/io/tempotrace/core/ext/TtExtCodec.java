package io.tempotrace.core.ext;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.sketch.Sketch;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;

/** The byte and text forms of tt-ext v3, as docs/formats.md lays them out. */
public final class TtExtCodec {
  public static final int NARROW_BYTES = 53;
  public static final int WIDE_BYTES = 57;
  public static final int MAX_CHAIN = 6;

  /** A larger bound needs the 57-byte form. */
  public static final long WIDEST_NARROW_NS = 655_340;

  private static final int VERSION = 3;
  private static final int UNIT_NS = 10;
  private static final int NARROW_UNBOUNDED = 0xFFFF;
  private static final long WIDE_UNBOUNDED = 0xFFFF_FFFFL;

  private TtExtCodec() {}

  /** A bound is only ever rounded up; one that does not fit becomes unbounded and UNKNOWN. */
  public static byte[] encode(TtExt header) {
    ClockClaim clock = header.clock();
    long boundNs =
        clock.bounded() ? Math.min(clock.uncertaintyNs(), WIDE_UNBOUNDED) : WIDE_UNBOUNDED;
    long units = Math.min((boundNs + UNIT_NS - 1) / UNIT_NS, NARROW_UNBOUNDED);
    boolean unbounded = header.wide() ? boundNs == WIDE_UNBOUNDED : units == NARROW_UNBOUNDED;
    ByteBuffer out = ByteBuffer.allocate(header.wide() ? WIDE_BYTES : NARROW_BYTES);
    out.put((byte) (header.tenant() << 4 | VERSION))
        .putLong(header.ptpNs())
        .put((byte) clock.source().code())
        .put((byte) (unbounded ? ClockQuality.UNKNOWN : clock.quality()).code())
        .putShort((short) units)
        .putLong(header.lamport())
        .put(header.sketch().toBytes());
    if (header.wide()) {
      out.putInt((int) boundNs);
    }
    return out.array();
  }

  public static String toText(TtExt header) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(encode(header));
  }

  public static String toText(List<TtExt> chain) {
    return chain.stream().map(TtExtCodec::toText).collect(Collectors.joining(","));
  }

  public static TtExt decode(byte[] bytes) throws MalformedHeaderException {
    if (bytes.length != NARROW_BYTES && bytes.length != WIDE_BYTES) {
      throw new MalformedHeaderException(
          "a header has 53 or 57 bytes, but this has " + bytes.length);
    }
    ByteBuffer in = ByteBuffer.wrap(bytes);
    int first = Byte.toUnsignedInt(in.get());
    if ((first & 15) != VERSION) {
      throw new MalformedHeaderException(
          "byte 0 gives version " + (first & 15) + "; only 3 is read");
    }
    long ptpNs = in.getLong();
    TimestampSource source = source(Byte.toUnsignedInt(in.get()));
    ClockQuality quality = quality(Byte.toUnsignedInt(in.get()));
    long units = Short.toUnsignedLong(in.getShort());
    long lamport = in.getLong();
    Sketch sketch = Sketch.read(in);
    boolean wide = in.hasRemaining();
    long boundNs = wide ? Integer.toUnsignedLong(in.getInt()) : units * UNIT_NS;
    boolean unbounded = wide ? boundNs == WIDE_UNBOUNDED : units == NARROW_UNBOUNDED;
    ClockClaim clock = new ClockClaim(source, quality, unbounded ? ClockClaim.UNBOUNDED : boundNs);
    return new TtExt(first >> 4, ptpNs, clock, lamport, sketch, wide);
  }

  /** Reads base64url, standard base64 (each padded or not) or hex. */
  public static TtExt parse(String text) throws MalformedHeaderException {
    String trimmed = text.strip();
    if (trimmed.length() > 2 * WIDE_BYTES) {
      throw new MalformedHeaderException(
          "a header has at most 114 characters, but this has " + trimmed.length());
    }
    // Base64 of a header is at most 76 characters, so the length tells the two apart.
    boolean hex = trimmed.length() > 80 && trimmed.chars().allMatch(HexFormat::isHexDigit);
    try {
      return decode(
          hex
              ? HexFormat.of().parseHex(trimmed)
              : Base64.getUrlDecoder().decode(trimmed.replace('+', '-').replace('/', '_')));
    } catch (IllegalArgumentException e) {
      throw new MalformedHeaderException("the text is neither base64 nor hex: " + e.getMessage());
    }
  }

  /** Reads one header, or up to six joined by commas, level 1 first. */
  public static List<TtExt> parseChain(String text) throws MalformedHeaderException {
    String[] parts = text.split(",", MAX_CHAIN + 1);
    if (parts.length > MAX_CHAIN) {
      throw new MalformedHeaderException("a chain has at most " + MAX_CHAIN + " headers");
    }
    List<TtExt> chain = new ArrayList<>(parts.length);
    for (String part : parts) {
      chain.add(parse(part));
      if (chain.get(chain.size() - 1).tenant() != chain.get(0).tenant()) {
        throw new MalformedHeaderException("the headers of the chain name different tenants");
      }
    }
    return chain;
  }

  private static TimestampSource source(int code) throws MalformedHeaderException {
    return switch (code) {
      case 0 -> TimestampSource.GTE;
      case 1 -> TimestampSource.SW_GCC;
      case 2 -> TimestampSource.CPU;
      default ->
          throw new MalformedHeaderException("byte 9 (ts_source) is " + code + ", not 0, 1 or 2");
    };
  }

  private static ClockQuality quality(int code) throws MalformedHeaderException {
    return switch (code) {
      case 0 -> ClockQuality.OK;
      case 1 -> ClockQuality.DEGRADED;
      case 2 -> ClockQuality.UNKNOWN;
      default ->
          throw new MalformedHeaderException(
              "byte 10 (clk_quality) is " + code + ", not 0, 1 or 2");
    };
  }
}
