package io.tempotrace.gateway.ingest;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.gateway.access.Guard;
import java.util.EnumSet;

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
    EnumSet.range(Refusal.Reason.MALFORMED, Refusal.Reason.UNAVAILABLE)
        .forEach(reason -> requests(Labels.of(reason)));
  }

  void answered(DecodedRequest request, boolean isNew) {
    (isNew ? stored : repeated).increment();
    if (!isNew) {
      return;
    }
    rejected.increment((double) request.rejected());
    warnings.increment((double) request.warnings());
    int[] counts = spansByTenant(request.batch());
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      if (counts[tenant] > 0) {
        // A race only looks the same counter up twice.
        accepted[tenant] = accepted[tenant] != null ? accepted[tenant] : acceptedCounter(tenant);
        accepted[tenant].increment(counts[tenant]);
      }
    }
  }

  static int[] spansByTenant(SpanBatch batch) {
    int[] counts = new int[Tenants.COUNT];
    for (int row = 0; row < batch.size(); row++) {
      counts[batch.get(row, IntField.TENANT)]++;
    }
    return counts;
  }

  void foreignHeaders(int tenant, long count) {
    if (count > 0) {
      Guard.foreignHeaders(registry, tenant).increment((double) count);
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
