package io.tempotrace.core.span;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.sketch.LogicalTime;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What analysis needs of a span: its place, times and edges. Free-form attributes stay in the
 * store, so that a million of these fit in memory.
 *
 * @param startNs UTC as recorded; the end may lie before it
 * @param resolutionNs the step of the recorded times, or 0 where they are exact
 * @param open not finished when it was sent
 * @param detached its parent does not wait for it
 */
public record Span(
    long id,
    long parentId,
    String name,
    Origin origin,
    @Nullable SpanType type,
    SpanKind kind,
    long startNs,
    long endNs,
    ClockClaim clock,
    int resolutionNs,
    @Nullable LogicalTime logicalTime,
    boolean open,
    boolean detached,
    @Nullable Membership membership,
    List<Dependency> dependencies) {

  public static final int ABSENT = -1;

  public @Nullable String node() {
    return origin.node();
  }

  public int rank() {
    return origin.rank();
  }
}
