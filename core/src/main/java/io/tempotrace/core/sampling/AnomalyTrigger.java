package io.tempotrace.core.sampling;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Hashes;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Watches one tenant's collectives for 3-sigma anomalies. Thread-safe.
 *
 * <p>One healthy record in 740 is past 3 sigma, and far more under a heavy tail. So an anomaly is
 * half of a kind's last {@value #WINDOW} records being so, or one that is {@value #STALL} times the
 * usual and far beyond anything lately seen.
 */
public final class AnomalyTrigger {
  private static final int WINDOW = 16;
  private static final int STALL = 10;
  private static final int WARM_UP = 32;
  private static final int MOST_KINDS = 4096;
  private static final double MEMORY = 1024;

  /** On the log of the duration, where the tail is about as long on both sides. */
  private static final double LEAST_SIGMA = 0.02;

  private final long newNormalNs;
  private final Map<Long, Kind> kinds = new LinkedHashMap<>(16, 0.75f, true);

  /** A level that has been anomalous for {@code newNormalNs} becomes the usual one. */
  public AnomalyTrigger(long newNormalNs) {
    this.newNormalNs = newNormalNs;
  }

  /** Whether this record is part of an anomaly. */
  public synchronized boolean observe(
      long communicator, CollectiveOp op, long sizeBytes, long durationNs, long nowNs) {
    // Sizes within a quarter of one another are one kind.
    long sizeClass = Double.doubleToLongBits((double) Math.max(0, sizeBytes)) >>> 50;
    long key = Hashes.mix(Hashes.mix(communicator + op.name().hashCode()) + sizeClass);
    Kind kind = kinds.computeIfAbsent(key, unused -> new Kind());
    if (kinds.size() > MOST_KINDS) {
      kinds.remove(kinds.keySet().iterator().next());
    }
    return kind.observe(Math.log((double) Math.max(1, durationNs)), nowNs);
  }

  private final class Kind {
    private final double[] first = new double[WARM_UP];
    private long count;
    private double mean;
    private double variance;
    private double peak;
    private int recent;
    private boolean anomalous;
    private long anomalousSinceNs;

    boolean observe(double value, long nowNs) {
      if (count < WARM_UP) {
        warmUp(value);
        return false;
      }
      double sigma = Math.max(LEAST_SIGMA, Math.sqrt(variance));
      boolean high = value > mean + 3 * sigma;
      boolean stall =
          high && count >= 4 * WARM_UP && value > mean + Math.log(STALL) && value > 2 * peak - mean;
      recent = (recent << 1 | (high ? 1 : 0)) & ((1 << WINDOW) - 1);
      anomalousSinceNs = anomalous ? anomalousSinceNs : nowNs;
      anomalous = Integer.bitCount(recent) >= (anomalous ? 2 : WINDOW / 2);
      if (anomalous && nowNs - anomalousSinceNs > newNormalNs) {
        count = recent = 0;
        anomalous = false;
      } else if (!anomalous) {
        learn(Math.max(-3 * sigma, Math.min(3 * sigma, value - mean)));
        // A stall that comes again and again soon is no news.
        peak = Math.max(value, mean + (peak - mean) * (1 - 0.1 / MEMORY));
      }
      return stall || (anomalous && high);
    }

    /** Medians, since a job's first collectives also set up its connections. */
    private void warmUp(double value) {
      first[(int) count++] = value;
      if (count == WARM_UP) {
        Arrays.sort(first);
        mean = first[WARM_UP / 2];
        variance = Math.pow((first[WARM_UP * 7 / 8 - 1] - first[WARM_UP / 8]) / 2.2, 2);
        peak = first[WARM_UP * 7 / 8];
      }
    }

    private void learn(double deviation) {
      double weight = 1 / Math.min(MEMORY, (double) ++count);
      mean += weight * deviation;
      variance += weight * (deviation * deviation - variance);
    }
  }
}
