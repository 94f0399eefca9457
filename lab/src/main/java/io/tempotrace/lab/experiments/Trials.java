package io.tempotrace.lab.experiments;

import org.jspecify.annotations.Nullable;

/** One run's seed and size, and the trials that several experiments share. Not thread-safe. */
final class Trials {
  private final long seed;
  private final boolean full;
  private FabricTrials.@Nullable Result fabric;
  private @Nullable DiagnosisTrials diagnoses;

  Trials(long seed, boolean full) {
    this.seed = seed;
    this.full = full;
  }

  long seed() {
    return seed;
  }

  int count(int usually, int inFull) {
    return full ? inFull : usually;
  }

  FabricTrials.Result fabric() {
    if (fabric == null) {
      // The default seed must not be 1 or 2, on which the analysis was developed.
      fabric = FabricTrials.run(count(150, 750), new FabricTrials.Telemetry(256, 0.02), seed + 100);
    }
    return fabric;
  }

  DiagnosisTrials diagnoses() {
    if (diagnoses == null) {
      diagnoses = DiagnosisTrials.run(1800, 24, seed);
    }
    return diagnoses;
  }
}
