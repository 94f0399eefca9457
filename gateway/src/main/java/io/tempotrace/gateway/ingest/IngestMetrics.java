package io.tempotrace.gateway.ingest;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.otlp.DecodedRequest;
import java.util.Arrays;

/** A named counter for everything that can happen to a request or a span. */
final class IngestMetrics {
  private final MeterRegistry registry;
  private final Counter[] accepted = new Counter[Tenants.COUNT];
  private final Counter rejected;
  private final Counter warnings;
  private final Counter stored;
  private final Counter repeated;

  IngestMetrics(MeterRegistry registry) {
    this.registry = registry;
    accepted[0] = acceptedCounter(0);
    rejected = registry.counter("tempotrace.spans.rejected");
    warnings = registry.counter("tempotrace.span.warnings");
    stored = requests("stored");
    repeated = requests("repeated");
    Arrays.stream(Refusal.Reason.values()).forEach(reason -> requests(Labels.of(reason)));
  }

  void answered(DecodedRequest request, boolean isNew) {
    (isNew ? stored : repeated).increment();
    if (!isNew) {
      return;
    }
    rejected.increment((double) request.rejected());
    warnings.increment((double) request.warnings());
    int[] counts = new int[Tenants.COUNT];
    for (int row = 0; row < request.batch().size(); row++) {
      counts[request.batch().get(row, IntField.TENANT)]++;
    }
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      if (counts[tenant] > 0) {
        // A race only looks the same counter up twice.
        accepted[tenant] = accepted[tenant] != null ? accepted[tenant] : acceptedCounter(tenant);
        accepted[tenant].increment(counts[tenant]);
      }
    }
  }

  void refused(Refusal refusal) {
    requests(Labels.of(refusal.reason())).increment();
  }

  private Counter acceptedCounter(int tenant) {
    return registry.counter("tempotrace.spans.accepted", "tenant", Integer.toString(tenant));
  }

  private Counter requests(String outcome) {
    return registry.counter("tempotrace.ingest.requests", "outcome", outcome);
  }
}
