package io.tempotrace.gateway.proxy;

import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The W3C trace context of one request, with the proxy's own span in it.
 *
 * @param parentId {@link SpanIds#NONE} where the trace starts here
 * @param state the tracestate to send on, or ""
 */
record TraceContext(TraceId trace, long parentId, long spanId, int flags, String state) {
  static final String PARENT = "traceparent";
  static final String STATE = "tracestate";

  private static final int SAMPLED = 1;
  private static final int RANDOM_ID = 2;
  private static final String SHAPE = "xx-" + "x".repeat(32) + "-" + "x".repeat(16) + "-xx";
  private static final int MAX_MEMBERS = 32;
  private static final Pattern MEMBER =
      Pattern.compile("([a-z0-9][a-z0-9_*/@-]{0,255})=[ -~&&[^,=]]{1,256}");

  /** Continues the caller's trace, or starts one unless exactly one valid traceparent came. */
  static TraceContext of(List<String> parents, List<String> states) {
    String text = parents.size() == 1 ? parents.get(0).strip() : "";
    if (isWellFormed(text)) {
      TraceId trace =
          new TraceId(
              HexFormat.fromHexDigitsToLong(text, 3, 19),
              HexFormat.fromHexDigitsToLong(text, 19, 35));
      long parentId = HexFormat.fromHexDigitsToLong(text, 36, 52);
      if ((trace.high() | trace.low()) != 0 && parentId != SpanIds.NONE) {
        int flags = HexFormat.fromHexDigits(text, 53, 55) & (SAMPLED | RANDOM_ID);
        return new TraceContext(trace, parentId, randomId(), flags, state(states));
      }
    }
    return new TraceContext(
        new TraceId(randomId(), randomId()), SpanIds.NONE, randomId(), SAMPLED, "");
  }

  static long randomId() {
    long id = ThreadLocalRandom.current().nextLong();
    return id != 0 ? id : randomId();
  }

  boolean received() {
    return parentId != SpanIds.NONE;
  }

  boolean sampled() {
    return (flags & SAMPLED) != 0;
  }

  String traceparent() {
    return "00-" + trace + "-" + SpanIds.toHex(spanId) + "-0" + flags;
  }

  private static boolean isWellFormed(String text) {
    int length = SHAPE.length();
    // Only a later version may go on after the flags.
    if (text.length() < length
        || text.startsWith("ff")
        || (text.length() > length && (text.startsWith("00") || text.charAt(length) != '-'))) {
      return false;
    }
    for (int i = 0; i < length; i++) {
      char c = text.charAt(i);
      boolean hex = (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
      if (SHAPE.charAt(i) == '-' ? c != '-' : !hex) {
        return false;
      }
    }
    return true;
  }

  /** One bad member, or too many, discards the whole list. Of a repeated key the first stays. */
  private static String state(List<String> headers) {
    if (headers.isEmpty()) {
      return "";
    }
    Map<String, String> members = new LinkedHashMap<>();
    for (String part : String.join(",", headers).split(",", -1)) {
      Matcher member = MEMBER.matcher(part.strip());
      if (member.matches()) {
        members.putIfAbsent(member.group(1), member.group());
      } else if (!part.isBlank()) {
        return "";
      }
    }
    return members.size() > MAX_MEMBERS ? "" : String.join(",", members.values());
  }
}
