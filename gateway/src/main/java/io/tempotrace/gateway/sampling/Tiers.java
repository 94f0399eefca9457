package io.tempotrace.gateway.sampling;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.sampling.AnomalyTrigger;
import io.tempotrace.core.sampling.CollectiveObserver;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.config.SamplingOptions;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** Which tenants are in Tier 3. Thread-safe. */
public final class Tiers implements CollectiveObserver {
  /** Older records were imported or held up, and say nothing of the present. */
  private static final long FRESH_NS = Duration.ofMinutes(5).toNanos();

  private final long holdNs;
  private final IntFunction<ConfidencePolicy> policies;
  private final LongSupplier clockMs;
  private final long newNormalNs;
  private final AtomicReferenceArray<AnomalyTrigger> triggers =
      new AtomicReferenceArray<>(Tenants.COUNT);
  private final AtomicReference<long[]> elsewhereNs =
      new AtomicReference<>(new long[Tenants.COUNT]);
  private final java.util.concurrent.atomic.AtomicLongArray untilNs =
      new java.util.concurrent.atomic.AtomicLongArray(Tenants.COUNT);

  public Tiers(
      SamplingOptions options, IntFunction<ConfidencePolicy> policies, LongSupplier clockMs) {
    this.holdNs = options.hold().toNanos();
    this.policies = policies;
    this.clockMs = clockMs;
    this.newNormalNs = options.newNormal().toNanos();
    IntStream.range(0, Tenants.COUNT).forEach(this::forget);
  }

  /** Drops what is usual for the tenant's collectives, and ends its Tier 3. */
  public void forget(int tenant) {
    triggers.set(tenant, new AnomalyTrigger(newNormalNs));
    untilNs.set(tenant, 0);
  }

  /** By what this process has seen. */
  long heldUntilNs(int tenant) {
    return untilNs.get(tenant);
  }

  void heldElsewhere(long[] byTenantNs) {
    elsewhereNs.set(byTenantNs);
  }

  @Override
  public void observed(
      int tenant, long communicator, CollectiveOp op, long sizeBytes, long endNs, long durationNs) {
    long nowNs = nowNs();
    if (Math.abs(nowNs - endNs) < FRESH_NS
        && triggers.get(tenant).observe(communicator, op, sizeBytes, durationNs, nowNs)) {
      untilNs.set(tenant, nowNs + holdNs);
    }
  }

  /**
   * Takes collective spans as Tier 1 records, for senders that have none. Those with a tier come
   * from a sampler, whose Tier 1 records are counted already.
   */
  public void observed(SpanBatch batch) {
    long nowNs = nowNs();
    for (int row = 0; row < batch.size(); row++) {
      if (batch.textOffset(row, TextField.OP_TYPE) == SpanBatch.NO_TEXT
          || batch.is(row, IntField.OPEN)
          || Math.abs(nowNs - batch.endNs(row)) >= FRESH_NS
          || requireNonNullElse(batch.get(row, TextField.ATTRIBUTES), "")
              .contains("\"tt.tier\":")) {
        continue;
      }
      observed(
          batch.get(row, IntField.TENANT),
          Objects.hash(batch.get(row, TextField.SERVICE), batch.get(row, TextField.COMM_ID)),
          requireNonNullElse(
              Labels.find(CollectiveOp.class, batch.get(row, TextField.OP_TYPE)),
              CollectiveOp.OTHER),
          batch.get(row, LongField.SIZE_BYTES),
          batch.endNs(row),
          batch.get(row, LongField.DURATION_NS));
    }
  }

  /** 2 or 3. */
  public int of(int tenant) {
    long nowNs = nowNs();
    return IntStream.range(0, Tenants.COUNT)
            .filter(
                source ->
                    Math.max(untilNs.get(source), requireNonNull(elsewhereNs.get())[source])
                        > nowNs)
            .anyMatch(
                source ->
                    source == tenant
                        || policies.apply(source).tier3Scope()
                            == ConfidencePolicy.Tier3Scope.CLUSTER)
        ? 3
        : 2;
  }

  private long nowNs() {
    return clockMs.getAsLong() * 1_000_000;
  }
}
