package io.tempotrace.query.stitch;

import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.graph.Gap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Where one tenant's spans are. A set of data centres is a mask with bit n for number n. */
public interface Sources {
  int EVERYWHERE = 0xffff;

  /** What is known under one trace id, each span once. */
  record Part(List<Span> spans, List<Boundary> boundaries) {
    public static final Part EMPTY = new Part(List.of(), List.of());

    public Part plus(Part other) {
      Map<Long, Span> byId = new LinkedHashMap<>();
      Stream.concat(spans.stream(), other.spans.stream())
          .forEach(
              span ->
                  byId.merge(
                      span.id(),
                      span,
                      (a, b) ->
                          Copies.laterReplaces(a.open(), a.endNs(), b.open(), b.endNs()) ? b : a));
      return new Part(
          List.copyOf(byId.values()),
          Boundary.distinct(
              Stream.concat(boundaries.stream(), other.boundaries.stream()).toList()));
    }
  }

  /**
   * The answer to a {@link Window}.
   *
   * @param complete false if any may be missing, so that a lone fit proves nothing
   */
  record Nearby(List<Boundary> boundaries, boolean complete) {}

  /** What is at hand, and what these data centres hold. */
  Part trace(TraceId id, int dataCentres);

  Nearby boundaries(Window window, int dataCentres);

  /** False if asking more data centres can bring nothing. */
  default boolean reachesOthers() {
    return true;
  }

  /** What could not be fetched so far. */
  default List<Gap> gaps() {
    return List.of();
  }
}
