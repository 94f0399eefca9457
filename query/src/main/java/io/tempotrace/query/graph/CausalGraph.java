package io.tempotrace.query.graph;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanType;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The edges of a trace: parents, links, lanes and collectives. Spans are known by their index, in
 * order of id, so that no result depends on the order of arrival. Nothing here recurses.
 */
public final class CausalGraph {
  public static final int NONE = -1;

  /** A link whose target is in the trace. */
  public record Link(Dependency.Kind kind, int from, boolean inferred) {}

  private final SpanColumns columns;
  private final Span[] spans;
  private final Gaps gaps = new Gaps();
  private final int[] parent;
  private final Set<Long> inferredParents;
  private final int[] depth;
  private final int[] parentsFirst;
  private final Lists children;
  private final Timeline recorded;
  private final Lanes lanes;
  private final Link[][] links;
  private final int[] collectiveOf;
  private final List<Collective> collectives = new ArrayList<>();

  public CausalGraph(List<Span> trace) {
    this(trace, Set.of());
  }

  /** {@code inferredParents} has the ids of the spans whose parent was inferred, not recorded. */
  public CausalGraph(List<Span> trace, Set<Long> inferredParents) {
    this(new SpanColumns(trace), inferredParents, null);
  }

  private CausalGraph(
      SpanColumns columns, Set<Long> inferredParents, @Nullable Timeline laneOrder) {
    this.inferredParents = inferredParents;
    this.columns = columns;
    spans = columns.spans;
    // Only the spans that others name, which in a large step are few.
    Long2IntOpenHashMap indexes = new Long2IntOpenHashMap();
    parent = new int[spans.length];
    links = new Link[spans.length][];
    for (int i = 0; i < spans.length; i++) {
      resolve(i, indexes);
    }
    breakCycles();
    children = Lists.byKey(spans.length + 1, Arrays.stream(parent).map(p -> p + 1).toArray());
    depth = new int[spans.length];
    parentsFirst = breadthFirst();
    recorded = Timeline.of(spans.length, i -> columns.startsNs[i], i -> columns.endsNs[i]);
    lanes = new Lanes(columns, depth, laneOrder != null ? laneOrder : recorded);
    collectiveOf = new int[spans.length];
    joinCollectives();
  }

  /** The same spans at the same indexes, with each lane in the order of these times. */
  public CausalGraph withLanesOrderedBy(Timeline times) {
    return new CausalGraph(columns, inferredParents, times);
  }

  Timeline recorded() {
    return recorded;
  }

  public int size() {
    return spans.length;
  }

  public Span span(int index) {
    return spans[index];
  }

  public String name(int index) {
    return columns.names[index];
  }

  public ClockClaim clock(int index) {
    return columns.clocks[index];
  }

  /** As recorded. */
  public long startNs(int index) {
    return columns.startsNs[index];
  }

  /** As recorded, so it may lie before the start. */
  public long endNs(int index) {
    return columns.endsNs[index];
  }

  public Origin origin(int index) {
    return columns.origins[index];
  }

  /** By index. */
  public List<Origin> origins() {
    return Collections.unmodifiableList(Arrays.asList(columns.origins));
  }

  public @Nullable String node(int index) {
    return columns.origins[index].node();
  }

  public int rank(int index) {
    return columns.ranks[index];
  }

  public @Nullable SpanType type(int index) {
    return columns.types[index];
  }

  public int resolutionNs(int index) {
    return columns.resolutionsNs[index];
  }

  public boolean isOpen(int index) {
    return columns.open[index];
  }

  public boolean isDetached(int index) {
    return columns.detached[index];
  }

  boolean hasEnded(int index) {
    return columns.ended[index];
  }

  /** The index of the span with this id, or {@link #NONE}. */
  public int indexOf(long spanId) {
    int last = Sorted.countAtMost(columns.ids, 0, spans.length, spanId) - 1;
    return last >= 0 && columns.ids[last] == spanId ? last : NONE;
  }

  /** {@link #NONE} for a root, and for a span whose parent is missing. */
  public int parent(int index) {
    return parent[index];
  }

  public boolean hasInferredParents() {
    return !inferredParents.isEmpty();
  }

  public boolean isParentInferred(int index) {
    return hasInferredParents() && inferredParents.contains(spans[index].id());
  }

  /** The roots are the children of {@link #NONE}. */
  public int[] children(int index) {
    return children.toArray(index + 1);
  }

  public boolean hasChildren(int index) {
    return children.size(index + 1) > 0;
  }

  public int depth(int index) {
    return depth[index];
  }

  /** Every span once, each after its parent. */
  public IntStream parentsFirst() {
    return Arrays.stream(parentsFirst);
  }

  /** The number of the span's lane, or {@link #NONE}. */
  public int lane(int index) {
    return lanes.lane[index];
  }

  public int previousInLane(int index) {
    return lanes.previous[index];
  }

  public List<Link> links(int index) {
    return links[index] == null ? List.of() : Arrays.asList(links[index]);
  }

  public boolean hasLink(int index, Dependency.Kind kind) {
    if (links[index] == null) {
      return false;
    }
    for (Link link : links[index]) {
      if (link.kind() == kind) {
        return true;
      }
    }
    return false;
  }

  public @Nullable Collective collective(int index) {
    return collectiveOf[index] == NONE ? null : collectives.get(collectiveOf[index]);
  }

  public List<Collective> collectives() {
    return Collections.unmodifiableList(collectives);
  }

  public List<Gap> gaps() {
    return gaps.toList();
  }

  private void resolve(int index, Long2IntOpenHashMap indexes) {
    Span span = spans[index];
    long parentId = columns.parentIds[index];
    parent[index] =
        index > 0 && parentId == columns.parentIds[index - 1]
            ? parent[index - 1]
            : indexes.computeIfAbsent(parentId, (long id) -> indexOf(id));
    if (parent[index] == NONE && parentId != SpanIds.NONE) {
      gaps.add(
          Gap.Kind.MISSING_PARENT,
          span,
          "names the missing parent " + SpanIds.toHex(span.parentId()));
    }
    if (isOpen(index)) {
      gaps.add(Gap.Kind.OPEN_SPAN, span, "is still running");
    } else if (endNs(index) < startNs(index)) {
      gaps.add(Gap.Kind.BACKWARDS_SPAN, span, "ends before it starts");
    }
    if (!columns.linked[index]) {
      return;
    }
    List<Link> found = new ArrayList<>(2);
    for (Dependency dependency : span.dependencies()) {
      int from = indexOf(dependency.spanId());
      if (from == NONE) {
        gaps.add(
            Gap.Kind.MISSING_LINK,
            span,
            "links to the missing span " + SpanIds.toHex(dependency.spanId()));
      } else if (from != index) {
        found.add(new Link(dependency.kind(), from, dependency.inferred()));
      }
    }
    links[index] = found.toArray(Link[]::new);
  }

  /** Makes the earliest span of each cycle of parents a root. */
  private void breakCycles() {
    int[] seenFrom = new int[spans.length];
    for (int start = 0; start < spans.length; start++) {
      int at = start;
      while (at != NONE && seenFrom[at] == 0) {
        seenFrom[at] = start + 1;
        at = parent[at];
      }
      if (at != NONE && seenFrom[at] == start + 1) {
        int earliest = at;
        for (int i = parent[at]; i != at; i = parent[i]) {
          earliest = spans[i].startNs() < spans[earliest].startNs() ? i : earliest;
        }
        parent[earliest] = NONE;
        gaps.add(
            Gap.Kind.PARENT_CYCLE, spans[earliest], "is its own ancestor, and is taken as a root");
      }
    }
  }

  private int[] breadthFirst() {
    int[] order = new int[spans.length];
    int filled = 0;
    for (int next = -1; next < filled; next++) {
      int above = next < 0 ? NONE : order[next];
      for (int k = 0; k < children.size(above + 1); k++) {
        int child = children.get(above + 1, k);
        depth[child] = above == NONE ? 0 : depth[above] + 1;
        order[filled++] = child;
      }
    }
    return order;
  }

  private void joinCollectives() {
    Map<String, Integer> numbers = new HashMap<>();
    for (int i = 0; i < spans.length; i++) {
      Membership membership = columns.memberships[i];
      collectiveOf[i] =
          membership == null
              ? NONE
              : numbers.computeIfAbsent(membership.collectiveId(), unused -> numbers.size());
    }
    Lists members = Lists.byKey(numbers.size(), collectiveOf);
    for (int number = 0; number < numbers.size(); number++) {
      Collective collective = new Collective(members.toArray(number), columns);
      collectives.add(collective);
      if (collective.size() < collective.expectedSize()) {
        gaps.add(
            Gap.Kind.MISSING_MEMBERS,
            () ->
                "collective %.80s has %d of its %d members"
                    .formatted(collective.id(), collective.size(), collective.expectedSize()));
      }
    }
  }
}
