package io.tempotrace.formats.text;

import java.math.BigDecimal;
import java.math.RoundingMode;

/** Decimal microseconds as nanoseconds, without a double: 53 bits cannot hold an epoch time. */
public final class Micros {
  private Micros() {}

  /**
   * Reads a decimal number.
   *
   * @throws NumberFormatException if it is none
   * @throws ArithmeticException if it does not fit
   */
  public static long toNanos(String text) {
    int point = text.indexOf('.');
    int decimals = point < 0 ? 0 : text.length() - point - 1;
    if (point < 0 && isWhole(text)) {
      return Math.multiplyExact(Long.parseLong(text), 1000);
    } else if (decimals == 3 && text.indexOf('e') < 0 && text.indexOf('E') < 0) {
      return Long.parseLong(text.substring(0, point) + text.substring(point + 1));
    }
    BigDecimal micros = new BigDecimal(text.length() <= 60 ? text : "");
    if (Math.abs((long) micros.scale()) > 400) {
      throw new ArithmeticException("exponent out of range");
    }
    return micros.movePointRight(3).setScale(0, RoundingMode.HALF_EVEN).longValueExact();
  }

  private static boolean isWhole(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return !text.isEmpty() && text.length() <= 18;
  }
}
