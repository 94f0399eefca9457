package io.tempotrace.query.stitch;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.graph.Gap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Follows a trace's boundary spans outwards, asking only the data centres that they point to. */
public final class Stitcher {
  /** Parts under different trace ids, and look-ups for them: the bound on one request's work. */
  private static final int MAX_PARTS = 64;

  private static final long LONGEST_LOOK_UP_NS = 60_000_000_000L;

  private final Sources sources;
  private final StitchSettings settings;
  private final Map<TraceId, Sources.Part> parts = new TreeMap<>();
  private final Map<Boundary.Key, Call> inferred = new HashMap<>();
  private final Deque<Boundary> loose = new ArrayDeque<>();
  private final List<Stitching.Apart> apart = new ArrayList<>();
  private final List<Boundary> unanswered = new ArrayList<>();
  private final List<Boundary> seen = new ArrayList<>();
  private int dataCentres;
  private boolean cut;

  private Stitcher(Sources sources, StitchSettings settings) {
    this.sources = sources;
    this.settings = settings;
  }

  /**
   * Stitches the trace that has a part under this id. It has no spans if nobody knows the id.
   *
   * @param withBaseline whether to fetch the earlier calls that findings need
   */
  public static Stitched stitch(
      int tenant, TraceId id, Sources sources, StitchSettings settings, boolean withBaseline) {
    Stitcher stitcher = new Stitcher(sources, settings);
    stitcher.gather(id);
    for (int lookUps = 0; !stitcher.loose.isEmpty() && lookUps < MAX_PARTS; lookUps++) {
      stitcher.rejoin();
    }
    return stitcher.assemble(tenant, id, withBaseline ? stitcher.baseline() : List.of());
  }

  private void gather(TraceId id) {
    Sources.Part part = sources.trace(id, dataCentres);
    for (int more; sources.reachesOthers() && (more = worthAsking(part) & ~dataCentres) != 0; ) {
      dataCentres |= more;
      part = sources.trace(id, dataCentres);
    }
    parts.put(id, part);
    looseIn(part).stream().filter(each -> !inferred.containsKey(each.key())).forEach(loose::add);
  }

  /** Those that the spans name; all, if after that something is still missing. */
  private int worthAsking(Sources.Part part) {
    int named = part.boundaries().stream().mapToInt(Stitcher::named).reduce(0, (a, b) -> a | b);
    if ((named & ~dataCentres) != 0) {
      return named;
    }
    return namesMissingSpans(part)
            || part.spans().isEmpty()
            || looseIn(part).stream().anyMatch(each -> each.peerDc() == Span.ABSENT)
        ? Sources.EVERYWHERE
        : 0;
  }

  /** Far fewer spans are named than there are, so those make the set. */
  private static boolean namesMissingSpans(Sources.Part part) {
    LongOpenHashSet explained =
        LongOpenHashSet.toSet(
            part.boundaries().stream()
                .filter(each -> each.peerDc() != Span.ABSENT)
                .mapToLong(each -> each.span().id()));
    LongOpenHashSet wanted = new LongOpenHashSet();
    for (Span span : part.spans()) {
      if (span.parentId() != SpanIds.NONE && !explained.contains(span.id())) {
        wanted.add(span.parentId());
      }
      for (int i = 0; i < span.dependencies().size(); i++) {
        wanted.add(span.dependencies().get(i).spanId());
      }
    }
    part.spans().forEach(span -> wanted.remove(span.id()));
    return !wanted.isEmpty();
  }

  private static int named(Boundary boundary) {
    return bit(boundary.dc()) | bit(boundary.peerDc());
  }

  private static int bit(int dc) {
    return dc == Span.ABSENT ? 0 : 1 << dc;
  }

  private static LongOpenHashSet idsIn(Sources.Part part) {
    return LongOpenHashSet.toSet(part.spans().stream().mapToLong(Span::id));
  }

  /** Exits with nothing under them, and entries with nothing above. */
  private static List<Boundary> looseIn(Sources.Part part) {
    if (part.boundaries().isEmpty()) {
      return List.of();
    }
    LongOpenHashSet ids = idsIn(part);
    LongOpenHashSet parents =
        LongOpenHashSet.toSet(part.spans().stream().mapToLong(Span::parentId));
    return part.boundaries().stream()
        .filter(
            each ->
                each.isExit()
                    ? !parents.contains(each.span().id())
                    : !ids.contains(each.span().parentId()))
        .sorted(Comparator.comparingLong(Boundary::startNs))
        .toList();
  }

  /** One look-up serves all the loose ends that are close in time. */
  private void rejoin() {
    long firstNs = loose.getFirst().startNs();
    Predicate<Boundary> close =
        each -> each.startNs() >= firstNs && each.startNs() - firstNs <= LONGEST_LOOK_UP_NS;
    List<Boundary> ends = loose.stream().filter(close).toList();
    loose.removeIf(close);
    // Twice the skew: the rivals of a span's candidates must be seen too.
    long marginNs = 2 * settings.idSkewNs();
    Window window =
        new Window(
            firstNs - marginNs,
            ends.stream().mapToLong(Boundary::endNs).reduce(firstNs, Math::max) + marginNs);
    Sources.Nearby nearby = sources.boundaries(window, dataCentres);
    if (seen.isEmpty()) {
      seen.addAll(nearby.boundaries());
    }
    Joins joins =
        new Joins(
            Boundary.distinct(
                Stream.concat(
                        ends.stream(),
                        nearby.boundaries().stream()
                            .filter(each -> window.overlaps(each.startNs(), each.endNs())))
                    .toList()),
            nearby.complete(),
            settings);
    ends.stream()
        .filter(end -> !inferred.containsKey(end.key()))
        .forEach(end -> follow(end, joins));
  }

  private void follow(Boundary end, Joins joins) {
    Call call = joins.callOf(end);
    if (call == null || call.basis() == Call.Basis.DECLARED) {
      if (joins.rivalsOf(end) > 0) {
        apart.add(new Stitching.Apart(end, joins.rivalsOf(end)));
      } else if (end.isExit() && end.status() < 500) {
        unanswered.add(end);
      }
      return;
    }
    Boundary other = end.isExit() ? call.entry() : call.exit();
    if (!parts.containsKey(other.trace()) && parts.size() >= MAX_PARTS) {
      cut = true;
    } else if (!inferred.containsKey(other.key())) {
      inferred.put(end.key(), call);
      inferred.put(other.key(), call);
      loose.removeIf(each -> each.key().equals(other.key()));
      if (!parts.containsKey(other.trace())) {
        dataCentres |= named(other);
        gather(other.trace());
      }
    }
  }

  private List<Call> baseline() {
    List<Boundary> own =
        parts.values().stream().flatMap(part -> part.boundaries().stream()).toList();
    if (own.size() < 2) {
      return List.of();
    }
    long startNs = own.stream().mapToLong(Boundary::startNs).min().orElseThrow();
    // The later end lets the sample have the entries of calls that left just before.
    Window window = new Window(startNs, startNs + settings.idSkewNs());
    List<Boundary> earlier =
        seen.isEmpty() ? sources.boundaries(window, dataCentres).boundaries() : seen;
    return new Joins(window.sample(Boundary.distinct(earlier)), true, settings)
        .calls().stream()
            .filter(call -> call.succeeded() && call.exit().startNs() < startNs)
            .toList();
  }

  private Stitched assemble(int tenant, TraceId id, List<Call> baseline) {
    Set<TraceId> called =
        inferred.values().stream().map(call -> call.entry().trace()).collect(Collectors.toSet());
    List<TraceId> order =
        parts.keySet().stream().sorted(Comparator.comparing(called::contains)).toList();
    Map<Boundary.Key, Long> renumbered = order.size() == 1 ? Map.of() : renumber(order);
    ToLongFunction<Boundary.Key> idOf = key -> renumbered.getOrDefault(key, key.span());
    List<Span> spans = new ArrayList<>();
    Map<Long, Boundary> boundaries = new HashMap<>();
    Map<Long, Call> joins = new HashMap<>();
    for (TraceId trace : order) {
      Sources.Part part = requireNonNull(parts.get(trace));
      part.boundaries().forEach(each -> boundaries.put(idOf.applyAsLong(each.key()), each));
      if (inferred.isEmpty()) {
        spans.addAll(part.spans());
        continue;
      }
      for (Span span : part.spans()) {
        Boundary.Key key = new Boundary.Key(trace, span.id());
        Call call = inferred.get(key);
        Boundary.Key parent = new Boundary.Key(trace, span.parentId());
        if (call != null && call.entry().key().equals(key)) {
          parent = call.exit().key();
          joins.put(idOf.applyAsLong(key), call);
        }
        spans.add(
            Stitched.copy(
                span,
                idOf.applyAsLong(key),
                idOf.applyAsLong(parent),
                span.origin(),
                span.dependencies().stream()
                    .map(
                        link ->
                            new Dependency(
                                link.kind(),
                                idOf.applyAsLong(new Boundary.Key(trace, link.spanId())),
                                link.inferred()))
                    .toList()));
      }
    }
    return new Stitched(
        new Trace(tenant, id, spans),
        new Stitching(
            order, boundaries, joins, renumbered, List.copyOf(apart), gaps(), baseline, settings));
  }

  /** Span ids are unique only within their own trace. */
  private Map<Boundary.Key, Long> renumber(List<TraceId> order) {
    Map<Boundary.Key, Long> renumbered = new HashMap<>();
    LongOpenHashSet taken = new LongOpenHashSet();
    for (TraceId trace : order) {
      for (Span span : requireNonNull(parts.get(trace)).spans()) {
        if (!taken.add(span.id())) {
          renumbered.put(
              new Boundary.Key(trace, span.id()), Hashes.mix(span.id() ^ trace.fingerprint()) | 1);
        }
      }
    }
    return renumbered;
  }

  private List<Gap> gaps() {
    List<Gap> gaps = new ArrayList<>(sources.gaps());
    if (!apart.isEmpty()) {
      gaps.add(
          new Gap(
              Gap.Kind.AMBIGUOUS_JOIN,
              apart.size(),
              "boundary span %s was left apart from its other half: %d spans fit"
                  .formatted(
                      SpanIds.toHex(apart.get(0).boundary().span().id()),
                      apart.get(0).candidates())));
    }
    if (!unanswered.isEmpty()) {
      Boundary first = unanswered.get(0);
      gaps.add(
          new Gap(
              Gap.Kind.MISSING_REMOTE,
              unanswered.size(),
              "boundary span %s called %s, where no span of that call was found"
                  .formatted(SpanIds.toHex(first.span().id()), Crossing.place(first.peerDc()))));
    }
    if (cut || !loose.isEmpty()) {
      gaps.add(
          new Gap(
              Gap.Kind.MISSING_REMOTE,
              Math.max(1, loose.size()),
              "re-joining stopped at " + MAX_PARTS + " parts"));
    }
    return List.copyOf(gaps);
  }
}
