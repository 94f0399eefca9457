package io.tempotrace.svd.objective;

import io.tempotrace.core.span.Span;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.Workload;

/**
 * Limits on some of a tenant's requests. A limit of 0 is none.
 *
 * @param tenant or {@link Span#ABSENT} for all
 * @param service the root's or the model server's; empty for all, as for the model
 */
public record Objective(
    int tenant, String service, String model, long endToEndNs, long firstTokenNs, long perTokenNs) {
  public static Objective endToEnd(long limitNs) {
    return new Objective(Span.ABSENT, "", "", limitNs, 0, 0);
  }

  boolean covers(Request request) {
    Workload workload = request.workload();
    return (tenant == Span.ABSENT || tenant == workload.tenant())
        && (service.isEmpty()
            || service.equals(workload.service())
            || service.equals(request.rootService()))
        && (model.isEmpty() || model.equals(workload.model()));
  }

  int specificity() {
    return (model.isEmpty() ? 0 : 4)
        + (service.isEmpty() ? 0 : 2)
        + (tenant == Span.ABSENT ? 0 : 1);
  }

  long limitNs(Miss.Kind kind) {
    return switch (kind) {
      case END_TO_END -> endToEndNs;
      case TIME_TO_FIRST_TOKEN -> firstTokenNs;
      case TIME_PER_OUTPUT_TOKEN -> perTokenNs;
    };
  }
}
