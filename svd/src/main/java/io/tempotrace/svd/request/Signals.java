package io.tempotrace.svd.request;

/**
 * The state of the engine and the GPU while a request ran, from its spans or from metrics. What is
 * not known is NaN.
 *
 * @param gpuUtil from 0 to 1, as are the ratios and the headroom
 * @param evictionsPerSecond requests that lost their KV cache to make room
 */
public record Signals(
    double gpuUtil,
    double batchFill,
    double kvMissRatio,
    double specAcceptance,
    double queueDepth,
    double evictionsPerSecond,
    double memoryHeadroom) {
  public static final Signals UNKNOWN =
      new Signals(
          Double.NaN, Double.NaN, Double.NaN, Double.NaN, Double.NaN, Double.NaN, Double.NaN);

  /** These, with the gaps filled from the others. */
  public Signals or(Signals other) {
    return new Signals(
        first(gpuUtil, other.gpuUtil),
        first(batchFill, other.batchFill),
        first(kvMissRatio, other.kvMissRatio),
        first(specAcceptance, other.specAcceptance),
        first(queueDepth, other.queueDepth),
        first(evictionsPerSecond, other.evictionsPerSecond),
        first(memoryHeadroom, other.memoryHeadroom));
  }

  static double first(double preferred, double fallback) {
    return Double.isNaN(preferred) ? fallback : preferred;
  }
}
