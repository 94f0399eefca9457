package io.tempotrace.query.risk;

import java.util.List;

/** A kind of cross-node edge, and its share of a workload. */
public record Operation(String name, double latencyNs, double weight) {
  /** The paper's Table 2, with the weights of Corollary 1.1. */
  public static final List<Operation> TRAINING_MIX =
      List.of(
          new Operation("barrier", 6_000, 0.10),
          new Operation("pipeline", 38_000, 0.20),
          new Operation("all_to_all", 145_000, 0.35),
          new Operation("all_reduce", 1_820_000, 0.35));
}
