package io.tempotrace.core.ext;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.Tenants;

/**
 * One tt-ext v3 header.
 *
 * @param ptpNs TAI, not UTC
 * @param lamport unsigned
 * @param wide whether this is the 57-byte form, whose bound is exact and may pass 655 us
 */
public record TtExt(
    int tenant, long ptpNs, ClockClaim clock, long lamport, Sketch sketch, boolean wide) {
  public static final String HEADER_NAME = "x-tempo-trace-ext";

  public TtExt {
    Tenants.check(tenant);
  }
}
