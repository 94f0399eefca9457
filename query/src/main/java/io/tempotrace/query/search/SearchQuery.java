package io.tempotrace.query.search;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Looks for traces that have one span which meets every condition.
 *
 * @param attributes of the span or of its resource, compared as text
 * @param fromNs the span starts at or after this, and before {@code toNs}
 */
public record SearchQuery(
    @Nullable String service,
    @Nullable String name,
    @Nullable String node,
    Map<String, String> attributes,
    long minDurationNs,
    long maxDurationNs,
    long fromNs,
    long toNs,
    int limit) {}
