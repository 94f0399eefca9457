package io.tempotrace.gateway.access;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.span.Tenants;
import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;

/** Holds each tenant to its {@link Quota}. Thread-safe. */
public final class Quotas {
  private final IntFunction<Quota> quotas;
  private final LongSupplier nanoTime;
  private final MeterRegistry registry;
  private final Bucket[] buckets = new Bucket[Tenants.COUNT];

  public Quotas(IntFunction<Quota> quotas, LongSupplier nanoTime, MeterRegistry registry) {
    this.quotas = quotas;
    this.nanoTime = nanoTime;
    this.registry = registry;
    Arrays.setAll(buckets, tenant -> new Bucket(nanoTime.getAsLong()));
  }

  public static Quotas unlimited(MeterRegistry registry) {
    return new Quotas(tenant -> new Quota(0, 0), System::nanoTime, registry);
  }

  /**
   * Charges the spans, unless the tenant is in debt. A request may run up a debt, because one that
   * is larger than a second's worth could otherwise never pass.
   */
  public boolean admitsSpans(int tenant, int spans) {
    long rate = quotas.apply(tenant).spansPerSecond();
    if (rate == 0 || buckets[tenant].charge(spans, rate, nanoTime.getAsLong())) {
      return true;
    }
    refused(tenant, "spans_per_second");
    return false;
  }

  public Quota of(int tenant) {
    return quotas.apply(tenant);
  }

  public void refused(int tenant, String quota) {
    registry
        .counter("tempotrace.quota.refusals", "tenant", Integer.toString(tenant), "quota", quota)
        .increment();
  }

  /** A token bucket of one second, kept as the time by which all that was charged is paid for. */
  private static final class Bucket {
    private static final long BURST_NS = 1_000_000_000;
    private long paidAtNs;

    Bucket(long nowNs) {
      paidAtNs = nowNs - BURST_NS;
    }

    synchronized boolean charge(int spans, long rate, long nowNs) {
      if (paidAtNs - nowNs >= 0) {
        return false;
      }
      paidAtNs = nowNs - Math.min(nowNs - paidAtNs, BURST_NS) + spans * 1_000_000_000L / rate;
      return true;
    }
  }
}
