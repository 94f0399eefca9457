package io.tempotrace.lab.serving;

import java.util.SplittableRandom;

/** What makes an incident hard to diagnose. */
public enum Difficulty {
  /** One fault. */
  PLAIN,
  /** One fault of low severity. */
  MILD,
  /** Two faults at once. */
  MIXED,
  /** Another cause's threshold trips at no cost. */
  DECOY,
  /** One or two kinds of telemetry are missing, chosen with no regard to the fault. */
  MISSING_TELEMETRY;

  /** Two fifths are plain, and the others have equal shares. */
  static Difficulty draw(SplittableRandom random) {
    return random.nextInt(5) < 2 ? PLAIN : values()[1 + random.nextInt(4)];
  }
}
