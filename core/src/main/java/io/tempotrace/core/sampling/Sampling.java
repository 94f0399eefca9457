package io.tempotrace.core.sampling;

import io.tempotrace.core.span.Hashes;

/**
 * Whether a phase of a step is traced. A pure function, so that all ranks agree without talking;
 * sampling.json holds the values that every language must give.
 */
public final class Sampling {
  public static final double COMPUTE_RATE = 0.01;
  public static final double COMMUNICATION_RATE = 0.10;
  private static final long GOLDEN = 0x9e3779b97f4a7c15L;

  private Sampling() {}

  public static long stepSeed(long tenantSeed, long step) {
    return Hashes.mix(tenantSeed + (step + 1) * GOLDEN);
  }

  /**
   * One draw serves all phases of a step. So a step that is sampled at a rate is sampled at every
   * higher one, and a traced compute phase has its communication around it.
   */
  public static boolean keeps(long stepSeed, double rate) {
    return (stepSeed >>> 11) * 0x1.0p-53 < rate;
  }
}
