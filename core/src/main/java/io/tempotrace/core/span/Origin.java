package io.tempotrace.core.span;

import org.jspecify.annotations.Nullable;

/**
 * Where a span ran. Numbers that were not given are {@link Span#ABSENT}.
 *
 * @param node the host, which also names the clock
 */
public record Origin(
    @Nullable String service,
    @Nullable String node,
    @Nullable String rack,
    int dc,
    int rank,
    @Nullable String stream,
    int stage) {
  public static final String DUMP_SERVICE = "pytorch-flight-recorder";

  public Origin(
      @Nullable String service,
      @Nullable String node,
      @Nullable String rack,
      int dc,
      int rank,
      @Nullable String stream) {
    this(service, node, rack, dc, rank, stream, Span.ABSENT);
  }

  /** Spans with both a rank and a stream form a lane on their node. */
  public boolean inLane() {
    return rank != Span.ABSENT && stream != null;
  }

  public boolean inOtherDataCentreThan(Origin other) {
    return dc != other.dc && dc != Span.ABSENT && other.dc != Span.ABSENT;
  }

  /** Whether the span comes from a Flight Recorder dump, whose starts are the times of queueing. */
  public boolean isDump() {
    return DUMP_SERVICE.equals(service);
  }
}
