package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.SpanType;
import org.jspecify.annotations.Nullable;

/** A simulated span on true time, counted from the start of the simulation. */
public record TrueSpan(
    int rank,
    String name,
    @Nullable SpanType type,
    long startNs,
    long endNs,
    @Nullable Membership membership) {}
