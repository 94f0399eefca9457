package io.tempotrace.formats.text;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Sizes and durations as people write them. */
public final class Quantities {
  private static final Pattern AMOUNT =
      Pattern.compile("([0-9]{1,18}(?:\\.[0-9]{1,9})?) ?([A-Za-z\u00b5]*)");
  private static final Map<String, Long> BYTES =
      Map.of(
          "",
          1L,
          "b",
          1L,
          "kb",
          1_000L,
          "mb",
          1_000_000L,
          "gb",
          1_000_000_000L,
          "tb",
          1_000_000_000_000L,
          "kib",
          1L << 10,
          "mib",
          1L << 20,
          "gib",
          1L << 30,
          "tib",
          1L << 40);
  private static final Map<String, Long> NANOS =
      Map.of(
          "ns",
          1L,
          "us",
          1_000L,
          "\u00b5s",
          1_000L,
          "ms",
          1_000_000L,
          "s",
          1_000_000_000L,
          "m",
          60_000_000_000L,
          "h",
          3_600_000_000_000L,
          "d",
          86_400_000_000_000L);

  private Quantities() {}

  /** Returns -1 for text that is no size. */
  public static long bytes(String text) {
    return scaled(text, BYTES);
  }

  /** Returns null for text that is no duration. A unit is required. */
  public static @Nullable Duration duration(String text) {
    long nanos = scaled(text, NANOS);
    return nanos < 0 ? null : Duration.ofNanos(nanos);
  }

  private static long scaled(String text, Map<String, Long> units) {
    Matcher amount = AMOUNT.matcher(text);
    Long unit = amount.matches() ? units.get(amount.group(2).toLowerCase(Locale.ROOT)) : null;
    if (unit == null) {
      return -1;
    }
    BigInteger value =
        new BigDecimal(amount.group(1)).multiply(BigDecimal.valueOf(unit)).toBigInteger();
    return value.bitLength() < 63 ? value.longValue() : -1;
  }
}
