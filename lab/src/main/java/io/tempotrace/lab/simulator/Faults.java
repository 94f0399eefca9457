package io.tempotrace.lab.simulator;

import java.util.Map;

/**
 * What is wrong with a simulated job.
 *
 * @param slowRanks how many times longer each of these takes to compute
 */
public record Faults(Map<Integer, Double> slowRanks) {
  public static final Faults NONE = new Faults(Map.of());
}
