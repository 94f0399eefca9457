package io.tempotrace.query.analysis;

import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.order.ClockContext;

/**
 * What an analysis takes from outside its trace.
 *
 * @param corrected whether to work on corrected time. Clocks are reported either way
 */
public record AnalysisContext(ClockContext clocks, Neighbours neighbours, boolean corrected) {
  public static final AnalysisContext DEFAULT =
      new AnalysisContext(ClockContext.DEFAULT, Neighbours.NONE, true);
}
