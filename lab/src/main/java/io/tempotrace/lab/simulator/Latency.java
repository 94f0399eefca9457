package io.tempotrace.lab.simulator;

import java.util.SplittableRandom;

/** The paper's Table 1, each row as a minimum plus a log-normal that meets its median and P99. */
public enum Latency {
  ALL_REDUCE(1_240, 1_820, 4_100),
  ACTIVATION(12, 38, 210),
  ALL_TO_ALL(88, 145, 620),
  BARRIER(6, 22, 180),
  KERNEL(4, 62, 290);

  private static final double Z_99 = 2.326;

  private final double minUs;
  private final double medianUs;
  private final double p99Us;

  Latency(double minUs, double medianUs, double p99Us) {
    this.minUs = minUs;
    this.medianUs = medianUs;
    this.p99Us = p99Us;
  }

  public long drawNs(SplittableRandom random) {
    double sigma = Math.log((p99Us - minUs) / (medianUs - minUs)) / Z_99;
    return Math.round(
        1000 * (minUs + (medianUs - minUs) * Math.exp(sigma * random.nextGaussian())));
  }

  /** What 400 Gbit/s moves in the median time. */
  public long bytes() {
    return Math.round(medianUs * 50_000);
  }
}
