package io.tempotrace.query.search;

import io.tempotrace.core.batch.TextField;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Looks for traces that have one span which meets every condition.
 *
 * @param attributes of the span or of its resource, compared as text
 * @param fromNs the span starts at or after this, and before {@code toNs}
 * @param columns each has one of these values, where "" stands for NULL too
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
    int limit,
    Map<TextField, Set<String>> columns) {
  public SearchQuery(
      @Nullable String service,
      @Nullable String name,
      @Nullable String node,
      Map<String, String> attributes,
      long minDurationNs,
      long maxDurationNs,
      long fromNs,
      long toNs,
      int limit) {
    this(
        service,
        name,
        node,
        attributes,
        minDurationNs,
        maxDurationNs,
        fromNs,
        toNs,
        limit,
        Map.of());
  }
}
