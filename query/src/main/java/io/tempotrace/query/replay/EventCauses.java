package io.tempotrace.query.replay;

import static io.tempotrace.query.graph.CausalGraph.NONE;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * What each start and each end had to wait for, by the rules of the critical path. A span's start
 * is event 2i and its end 2i + 1; after those comes one event for each all-to-all collective.
 */
final class EventCauses {
  private static final int USUAL_CAUSES_PER_SPAN = 6;

  final IntArrayList causes;
  final IntArrayList effects;
  final long[] timesNs;

  private final CausalGraph graph;
  private final Windows windows;
  private final IntArrayList before = new IntArrayList();

  EventCauses(CausalGraph graph, Windows windows) {
    this.graph = graph;
    this.windows = windows;
    this.causes = new IntArrayList(USUAL_CAUSES_PER_SPAN * graph.size());
    this.effects = new IntArrayList(USUAL_CAUSES_PER_SPAN * graph.size());
    List<Collective> hubs =
        graph.collectives().stream()
            .filter(
                c ->
                    c.size() > 1
                        && (c.shape() == Collective.Shape.ALL_TO_ALL
                            || c.shape() == Collective.Shape.UNKNOWN))
            .toList();
    timesNs = new long[2 * graph.size() + hubs.size()];
    Predecessors inLane =
        new Predecessors(
            windows,
            IntStream.range(0, graph.size()).map(this::laneBeyondParent).toArray(),
            span -> true);
    Predecessors siblings = new Predecessors(windows, families(), windows::isAwaited);
    for (int span = 0; span < graph.size(); span++) {
      timesNs[start(span)] = windows.from(span);
      timesNs[end(span)] = windows.to(span);
      ofStart(span, inLane, siblings);
      ofEnd(span);
    }
    windows.forEachAdopted((ancestor, span) -> add(end(span), end(ancestor)));
    for (int hub = 0; hub < hubs.size(); hub++) {
      ofHub(hubs.get(hub), 2 * graph.size() + hub);
    }
    ofTransfers();
  }

  static int start(int span) {
    return 2 * span;
  }

  static int end(int span) {
    return 2 * span + 1;
  }

  private void ofStart(int span, Predecessors inLane, Predecessors siblings) {

    boolean linked = false;
    for (CausalGraph.Link link : graph.links(span)) {
      boolean launchStillRuns =
          link.kind() == Dependency.Kind.LAUNCH && windows.to(link.from()) > windows.from(span);
      if (link.kind() != Dependency.Kind.WAIT) {
        add(launchStillRuns ? start(link.from()) : end(link.from()), start(span));
        linked = true;
      }
    }
    if (graph.parent(span) != NONE) {
      add(start(graph.parent(span)), start(span));
    }
    before.clear();
    inLane.of(span, before);
    if (!linked) {
      siblings.of(span, before);
    }
    for (int i = 0; i < before.size(); i++) {
      add(end(before.getInt(i)), start(span));
    }
  }

  private void ofEnd(int span) {
    add(start(span), end(span));
    int parent = graph.parent(span);
    if (parent != NONE && windows.isAwaited(span) && windows.to(span) <= windows.to(parent)) {
      add(end(span), end(parent));
    }
    for (CausalGraph.Link link : graph.links(span)) {
      if (link.kind() == Dependency.Kind.WAIT) {
        add(end(link.from()), end(span));
      }
    }
    Collective collective = graph.collective(span);
    if (collective != null && collective.shape() == Collective.Shape.FROM_ROOT) {
      add(start(collective.root()), end(span));
    } else if (collective != null && collective.shape() == Collective.Shape.TO_ROOT) {
      add(start(span), end(collective.root()));
    }
  }

  /** A member that is preempted inside a collective holds up all the others too. */
  private void ofHub(Collective hub, int event) {
    long firstEndNs = hub.members().mapToLong(windows::to).min().orElseThrow();
    timesNs[event] = Long.MIN_VALUE;
    IntConsumer waitFor =
        cause -> {
          if (hub.shape() == Collective.Shape.ALL_TO_ALL || timesNs[cause] <= firstEndNs) {
            add(cause, event);
            timesNs[event] = Math.max(timesNs[event], timesNs[cause]);
          }
        };
    for (int i = 0; i < hub.size(); i++) {
      int member = hub.member(i);
      waitFor.accept(start(member));
      if (graph.hasChildren(member)) {
        for (int child : graph.children(member)) {
          if (graph.type(child) == SpanType.PREEMPTION && windows.to(child) <= firstEndNs) {
            waitFor.accept(end(child));
          }
        }
      }
      add(event, end(member));
    }
  }

  /**
   * A send blocks until a receive that is posted meanwhile, and transfers issued as one batch end
   * as one.
   */
  private void ofTransfers() {
    Map<List<Long>, IntArrayList> batches = new HashMap<>();
    for (Collective pair : graph.collectives()) {
      if (pair.op().pointToPoint() && pair.size() == 2) {
        pair.members()
            .forEach(
                span ->
                    batches
                        .computeIfAbsent(
                            List.of((long) graph.rank(span), windows.from(span), windows.to(span)),
                            unused -> new IntArrayList(2))
                        .add(span));
      }
    }
    for (IntArrayList batch : batches.values()) {
      int[] spans = batch.intStream().limit(16).toArray();
      for (int span : spans) {
        int peer =
            requireNonNull(graph.collective(span))
                .members()
                .filter(member -> member != span)
                .findFirst()
                .orElseThrow();
        if ((spans.length > 1 || windows.from(peer) > windows.from(span))
            && windows.from(peer) < windows.to(span)) {
          Arrays.stream(spans).forEach(each -> add(start(peer), end(each)));
        }
      }
    }
  }

  /** Calls nested in one lane follow their siblings, which is enough. */
  private int laneBeyondParent(int span) {
    return graph.parent(span) != NONE && graph.lane(graph.parent(span)) == graph.lane(span)
        ? NONE
        : graph.lane(span);
  }

  /** Timing guesses an edge only between children of one parent, and of one rank. */
  private int[] families() {
    Long2IntOpenHashMap numbers = new Long2IntOpenHashMap();
    int[] families = new int[graph.size()];
    long last = 0;
    for (int span = 0; span < families.length; span++) {
      long family = (long) graph.parent(span) << 32 | (graph.rank(span) + 1L);
      families[span] =
          span > 0 && family == last
              ? families[span - 1]
              : numbers.computeIfAbsent(family, (long key) -> numbers.size());
      last = family;
    }
    return families;
  }

  private void add(int cause, int effect) {
    causes.add(cause);
    effects.add(effect);
  }
}
