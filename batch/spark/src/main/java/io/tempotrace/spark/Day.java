package io.tempotrace.spark;

import java.time.Duration;
import java.time.LocalDate;

/**
 * A day in UTC. A trace belongs to the day on which its first span started.
 *
 * @param reach how far before and after the day a trace's spans are looked for
 */
record Day(LocalDate date, Duration reach) {
  Day {
    if (date.getYear() < 1970 || date.getYear() > 2200) {
      throw new IllegalArgumentException("--day must lie in the years 1970 to 2200, not " + date);
    } else if (reach.toHours() < 1 || reach.toHours() > 100_000) {
      throw new IllegalArgumentException(
          "--reach-hours must be 1 to 100000, not " + reach.toHours());
    }
  }

  long startNs() {
    return Duration.ofDays(date.toEpochDay()).toNanos();
  }

  long endNs() {
    return startNs() + Duration.ofDays(1).toNanos();
  }

  long earliestNs() {
    return startNs() - reach.toNanos();
  }

  long latestNs() {
    return endNs() + reach.toNanos();
  }
}
