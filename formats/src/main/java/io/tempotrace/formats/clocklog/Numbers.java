package io.tempotrace.formats.clocklog;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.regex.Pattern;

/** The daemons' decimals as whole numbers that are safe to add. */
final class Numbers {
  private static final Pattern DECIMAL =
      Pattern.compile("[-+]?\\d{1,19}(\\.\\d{1,19})?([eE][-+]?\\d{1,2})?");

  /** In nanoseconds 73 years, which covers a clock that still reads 1970. */
  private static final BigDecimal LIMIT = BigDecimal.valueOf(1L << 61);

  private Numbers() {}

  /**
   * The number times ten to the {@code power}, rounded away from zero so that no bound shrinks.
   *
   * @throws NumberFormatException if it is no number, or too large
   */
  static long scaled(String text, int power) {
    if (DECIMAL.matcher(text).matches()) {
      BigDecimal value = new BigDecimal(text).movePointRight(power).setScale(0, RoundingMode.UP);
      if (value.abs().compareTo(LIMIT) <= 0) {
        return value.longValue();
      }
    }
    throw new NumberFormatException(text);
  }
}
