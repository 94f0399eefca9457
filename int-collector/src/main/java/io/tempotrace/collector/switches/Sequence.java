package io.tempotrace.collector.switches;

/** Follows one counter of datagrams through loss, reordering, wraps and restarts. */
final class Sequence {
  static final int WINDOW = 1024;

  /** A jump this long that lands near zero is a restart, rather than loss across the wrap. */
  private static final long LONG_GAP = 1 << 16;

  private static final int MISSING = 0;

  long lost;
  long late;
  long duplicate;
  long restarts;

  private final int shift;

  /** Checksums tell a repeat from a counter that began again, or that stands still as ONOS's. */
  private final int[] checksums = new int[WINDOW];

  private long highest;

  /** How many numbers up to the highest the window knows of. */
  private int known;

  /** The run of numbers from before the window: stragglers, until enough of them show a restart. */
  private int strays;

  private long lastStray;

  Sequence(int bits) {
    shift = Long.SIZE - bits;
  }

  boolean isNext(long number) {
    return known > 0 && distance(number, highest) == 1;
  }

  /** Returns whether this very datagram came before. */
  boolean accept(long number, int checksum) {
    int mark = checksum == MISSING ? 1 : checksum;
    long ahead = distance(number, highest);
    if (known == 0) {
      begin(number, mark);
    } else if (ahead > LONG_GAP && number < WINDOW) {
      restart(number, mark);
    } else if (ahead > 0) {
      for (long skipped = 1; skipped < Math.min(ahead, WINDOW); skipped++) {
        checksums[slot(number - skipped)] = MISSING;
      }
      checksums[slot(number)] = mark;
      lost += ahead - 1;
      known = (int) Math.min(WINDOW, known + ahead);
      highest = number;
      strays = 0;
    } else if (-ahead >= known) {
      stray(number, mark);
    } else if (checksums[slot(number)] == mark) {
      duplicate++;
      return true;
    } else if (checksums[slot(number)] == MISSING) {
      checksums[slot(number)] = mark;
      late++;
      lost--;
    } else if (ahead < 0) {
      restart(number, mark);
    } else {
      checksums[slot(number)] = mark;
    }
    return false;
  }

  /** Those of a run that is still open are late unless it turns out to be a restart. */
  private void stray(long number, int mark) {
    long step = distance(number, lastStray);
    strays = strays > 0 && step > 0 && step < WINDOW ? strays + 1 : 1;
    lastStray = number;
    if (strays < (number < WINDOW ? 2 : 8)) {
      late++;
    } else {
      late -= strays - 1;
      restart(number, mark);
    }
  }

  private void restart(long number, int mark) {
    restarts++;
    begin(number, mark);
  }

  private void begin(long number, int mark) {
    highest = number;
    known = 1;
    strays = 0;
    checksums[slot(number)] = mark;
  }

  private long distance(long to, long from) {
    return (to - from) << shift >> shift;
  }

  private static int slot(long number) {
    return (int) number & (WINDOW - 1);
  }
}
