package io.tempotrace.query.stitch;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A call from one data centre to another, in a trace's graph.
 *
 * @param exit the calling span's index; its time outside {@code entry} is the WAN's
 * @param call null unless both are boundary spans
 */
public record Crossing(int exit, int entry, int fromDc, int toDc, @Nullable Call call) {
  /** Load balancers may record spans of their own between the two. */
  private static final int MAX_HOPS = 4;

  /** By start. */
  public static List<Crossing> in(CausalGraph graph, Stitching stitching) {
    List<Crossing> crossings = new ArrayList<>();
    BitSet taken = new BitSet();
    stitching
        .boundaries()
        .forEach(
            (id, entry) -> {
              int index = graph.indexOf(id);
              int above = index == CausalGraph.NONE ? index : graph.parent(index);
              for (int hop = 0;
                  above != CausalGraph.NONE && hop < MAX_HOPS;
                  hop++, above = graph.parent(above)) {
                Boundary exit = stitching.boundaries().get(graph.span(above).id());
                if (exit != null) {
                  boolean crosses =
                      exit.isExit()
                          && (!entry.isExit()
                              || exit.span().origin().inOtherDataCentreThan(entry.span().origin()));
                  if (crosses) {
                    crossings.add(
                        new Crossing(
                            above,
                            index,
                            exit.dc(),
                            entry.dc(),
                            stitching
                                .inferred()
                                .getOrDefault(id, new Call(exit, entry, Call.Basis.DECLARED))));
                    taken.set(above);
                    taken.set(index);
                  }
                  break;
                }
              }
            });
    for (int index = 0; index < graph.size(); index++) {
      int parent = graph.parent(index);
      if (parent != CausalGraph.NONE
          && !taken.get(index)
          && !taken.get(parent)
          && graph.origin(parent).inOtherDataCentreThan(graph.origin(index))
          && graph.span(parent).kind() == SpanKind.CLIENT) {
        crossings.add(
            new Crossing(parent, index, graph.origin(parent).dc(), graph.origin(index).dc(), null));
      }
    }
    crossings.sort(
        Comparator.<Crossing>comparingLong(each -> graph.span(each.entry).startNs())
            .thenComparingInt(Crossing::entry));
    return List.copyOf(crossings);
  }

  /** The same path, with the time that a call spent between the data centres as transfer. */
  public static CriticalPath markWan(CriticalPath path, List<Crossing> crossings, Timeline times) {
    if (crossings.isEmpty()) {
      return path;
    }
    Map<Integer, List<Crossing>> byExit =
        crossings.stream().collect(Collectors.groupingBy(Crossing::exit));
    return new CriticalPath(
        path.startNs(),
        path.endNs(),
        path.segments().stream()
            .map(
                segment ->
                    byExit.getOrDefault(segment.span(), List.of()).stream()
                        .filter(crossing -> segment.kind() == PathSegment.Kind.WORK)
                        .findFirst()
                        .map(crossing -> crossing.leg(segment, times))
                        .orElse(segment))
            .toList());
  }

  public Call.Basis basis() {
    return call == null ? Call.Basis.DECLARED : call.basis();
  }

  public boolean inferred() {
    return basis() != Call.Basis.DECLARED;
  }

  static String place(int dc) {
    return dc == Span.ABSENT ? "another data centre" : "data centre " + dc;
  }

  private PathSegment leg(PathSegment segment, Timeline times) {
    boolean out = segment.startNs() < times.start(entry);
    return new PathSegment(
        PathSegment.Kind.TRANSFER,
        segment.span(),
        segment.startNs(),
        segment.endNs(),
        segment.inferred() || inferred(),
        new PathSegment.Wan(out ? fromDc : toDc, out ? toDc : fromDc));
  }
}
