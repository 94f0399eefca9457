package io.tempotrace.core.span;

import java.util.Objects;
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

  // Asked once or more for every span, where the generated methods are slow until fully compiled.
  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof Origin that
            && rank == that.rank
            && dc == that.dc
            && stage == that.stage
            && Objects.equals(stream, that.stream)
            && Objects.equals(node, that.node)
            && Objects.equals(service, that.service)
            && Objects.equals(rack, that.rack));
  }

  @Override
  public int hashCode() {
    int names =
        (Objects.hashCode(service) * 31 + Objects.hashCode(node)) * 31 + Objects.hashCode(stream);
    return (names * 31 + dc) * 31 + stage + rank * 0x9E3779B9;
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
