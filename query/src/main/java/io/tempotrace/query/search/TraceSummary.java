package io.tempotrace.query.search;

import org.jspecify.annotations.Nullable;

/** A search result, on recorded time. The name and service are those of the earliest root. */
public record TraceSummary(
    int tenant,
    String traceId,
    String name,
    @Nullable String service,
    long startNs,
    long durationNs,
    long spanCount,
    long errorCount) {}
