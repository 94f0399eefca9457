package io.tempotrace.query.risk;

import java.util.List;

/** The difference between two clocks, as the paper's Eq. 4 and 6 model it. */
public enum NoiseModel {
  GAUSSIAN,
  /** With the same variance as the Gaussian: its scale b equals one node's sigma. */
  LAPLACE;

  /** The chance that an edge of this latency is recorded backwards, given one node's sigma. */
  public double inversionChance(double latencyNs, double sigmaNs) {
    return this == GAUSSIAN
        ? org.hipparchus.special.Erf.erfc(latencyNs / (2 * sigmaNs)) / 2
        : Math.exp(-latencyNs / sigmaNs) / 2;
  }

  /** Eq. 7. The weights need not add up to 1. */
  public double inversionChance(List<Operation> mix, double sigmaNs) {
    return mix.stream()
            .mapToDouble(op -> op.weight() * inversionChance(op.latencyNs(), sigmaNs))
            .sum()
        / mix.stream().mapToDouble(Operation::weight).sum();
  }
}
