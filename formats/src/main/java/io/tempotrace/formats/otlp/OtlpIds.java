package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** Ids as OTLP's bytes, and ids for sources that have none of the right form. */
public final class OtlpIds {
  private OtlpIds() {}

  public static ByteString of(TraceId id) {
    return ByteString.copyFrom(
        ByteBuffer.allocate(16).putLong(id.high()).putLong(id.low()).array());
  }

  public static ByteString of(long spanId) {
    return spanId == SpanIds.NONE
        ? ByteString.EMPTY
        : ByteString.copyFrom(ByteBuffer.allocate(8).putLong(spanId).array());
  }

  /** The same text always gives the same id, so that a second import adds nothing. */
  public static TraceId derivedTrace(String identity) {
    ByteBuffer hash = ByteBuffer.wrap(Hashes.sha256().digest(identity.getBytes(UTF_8)));
    return new TraceId(hash.getLong(), hash.getLong());
  }

  public static long derivedSpan(String identity) {
    return derivedTrace(identity).low() | 1;
  }

  /** The id itself where it is hex and not zero; otherwise one derived from it. */
  public static TraceId trace(String text) {
    String hex = text.replace("-", "");
    return isUsable(hex, 32) ? TraceId.parse(hex) : derivedTrace(text);
  }

  public static long span(String text) {
    return isUsable(text, 16) ? SpanIds.parse(text) : derivedSpan(text);
  }

  public static boolean isBlank(String text) {
    return text.chars().allMatch(c -> c == '0');
  }

  private static boolean isUsable(String hex, int maxDigits) {
    return hex.length() <= maxDigits
        && hex.chars().allMatch(HexFormat::isHexDigit)
        && !isBlank(hex);
  }
}
