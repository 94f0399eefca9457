package io.tempotrace.query.stitch;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.graph.Gap;
import java.util.List;
import java.util.Map;

/**
 * How a trace was put together.
 *
 * @param traceIds of its parts, the caller's first
 * @param boundaries by the id that their span has in the stitched trace
 * @param inferred the entries whose parent was inferred, by that id too
 * @param renumbered the spans whose id another part had as well, with the one they now have
 * @param baseline earlier calls, to compare with
 */
public record Stitching(
    List<TraceId> traceIds,
    Map<Long, Boundary> boundaries,
    Map<Long, Call> inferred,
    Map<Boundary.Key, Long> renumbered,
    List<Apart> apart,
    List<Gap> gaps,
    List<Call> baseline,
    StitchSettings settings) {
  public static final Stitching NONE =
      new Stitching(
          List.of(),
          Map.of(),
          Map.of(),
          Map.of(),
          List.of(),
          List.of(),
          List.of(),
          StitchSettings.DEFAULT);

  /** A boundary span that was left unjoined, because {@code candidates} spans fit. */
  public record Apart(Boundary boundary, int candidates) {}

  /** Of a trace whose other parts were not looked for. */
  public static Stitching givenUp(TraceId id, String why) {
    return new Stitching(
        List.of(id),
        Map.of(),
        Map.of(),
        Map.of(),
        List.of(),
        List.of(new Gap(Gap.Kind.MISSING_REMOTE, 1, why)),
        List.of(),
        StitchSettings.DEFAULT);
  }

  /** The id of a recorded span in the stitched trace. */
  public long idOf(Boundary.Key key) {
    return renumbered.getOrDefault(key, key.span());
  }
}
