package io.tempotrace.store.partition;

import io.tempotrace.core.span.SpanIds;
import java.util.HexFormat;

/** The last span of the page before; the next page starts after it. */
public record PageStart(long startNs, long spanId) {
  public static final PageStart FIRST = new PageStart(Long.MIN_VALUE, Long.MIN_VALUE);

  /** Reads what {@link #toString} writes. */
  public static PageStart parse(String token) {
    if (!token.matches("[0-9a-f]{32}")) {
      throw new IllegalArgumentException("a page token is the next_page_token of the page before");
    }
    return new PageStart(
        HexFormat.fromHexDigitsToLong(token, 0, 16), HexFormat.fromHexDigitsToLong(token, 16, 32));
  }

  public boolean precedes(long otherStartNs, long otherSpanId) {
    return otherStartNs > startNs || (otherStartNs == startNs && otherSpanId > spanId);
  }

  @Override
  public String toString() {
    return SpanIds.toHex(startNs) + SpanIds.toHex(spanId);
  }
}
