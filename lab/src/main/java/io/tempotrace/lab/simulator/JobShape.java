package io.tempotrace.lab.simulator;

/**
 * What each step of a simulated job does.
 *
 * @param jitter the standard deviation of each duration, as a share of it
 * @param endSpreadNs the members of a collective end within this of one another
 * @param longestNs no operation costs more, before jitter and faults
 */
public record JobShape(
    Layout layout, int microBatches, int layers, double jitter, long endSpreadNs, long longestNs) {
  public JobShape(Layout layout, int microBatches, int layers, double jitter, long endSpreadNs) {
    this(layout, microBatches, layers, jitter, endSpreadNs, Long.MAX_VALUE);
  }

  public static JobShape of(Layout layout) {
    return new JobShape(layout, layout.pipeline() > 1 ? 2 : 1, 2, 0.02, 2_000);
  }
}
