package io.tempotrace.core.span;

import java.util.HexFormat;

/** A 128-bit trace id. Ids order as their hex text does. */
public record TraceId(long high, long low) implements Comparable<TraceId> {
  /**
   * Reads up to 32 hex digits in either case; shorter ids, such as Zipkin's, gain leading zeros.
   */
  public static TraceId parse(String hex) {
    if (!isWellFormed(hex)) {
      throw new IllegalArgumentException("a trace id is up to 32 hex digits");
    }
    int split = Math.max(0, hex.length() - 16);
    return new TraceId(
        HexFormat.fromHexDigitsToLong(hex, 0, split),
        HexFormat.fromHexDigitsToLong(hex, split, hex.length()));
  }

  /** Whether {@link #parse} takes it. */
  public static boolean isWellFormed(String hex) {
    boolean digits = !hex.isEmpty() && hex.length() <= 32;
    for (int i = 0; digits && i < hex.length(); i++) {
      digits = HexFormat.isHexDigit(hex.charAt(i));
    }
    return digits;
  }

  /** 64 well-mixed bits. Trace indexes on disk hold these, so the function must never change. */
  public static long fingerprint(long high, long low) {
    return Hashes.mix(Hashes.mix(high) ^ low);
  }

  public long fingerprint() {
    return fingerprint(high, low);
  }

  @Override
  public int compareTo(TraceId other) {
    int order = Long.compareUnsigned(high, other.high);
    return order != 0 ? order : Long.compareUnsigned(low, other.low);
  }

  @Override
  public String toString() {
    return SpanIds.toHex(high) + SpanIds.toHex(low);
  }
}
