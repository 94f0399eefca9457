package io.tempotrace.query.stitch;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Pairs exits with entries, by the strongest evidence first. A pair is made only if each is the
 * other's one fit. A best assignment would join more of them, but some wrongly.
 */
final class Joins {
  /** An entry may note its end a little after its last byte has left. */
  private static final long LATE_STAMP_NS = 1_000_000;

  private final StitchSettings settings;
  private final List<Call> calls = new ArrayList<>();
  private final Map<Boundary.Key, Call> callOf = new HashMap<>();
  private final Map<Boundary.Key, Integer> rivals = new HashMap<>();
  private final List<Boundary> exits;
  private final List<Boundary> entries;

  /** Without {@code complete}, a rival may be missing, and only request ids are believed. */
  Joins(List<Boundary> pool, boolean complete, StitchSettings settings) {
    this.settings = settings;
    List<Boundary> sorted =
        pool.stream().sorted(Comparator.comparingLong(Boundary::startNs)).toList();
    exits = new ArrayList<>(sorted.stream().filter(Boundary::isExit).toList());
    entries = new ArrayList<>(sorted.stream().filter(each -> !each.isExit()).toList());
    takeDeclared();
    round(Call.Basis.REQUEST_ID, (x, e) -> nested(x, e) && sameShape(x, e));
    round(Call.Basis.REQUEST_ID, (x, e) -> nested(x, e) && agree(x.status(), e.status()));
    // Retries follow failures, so only a success may be far off in time.
    round(
        Call.Basis.REQUEST_ID,
        (x, e) -> x.succeeded() && e.succeeded() && isShorter(e, x) && sameShape(x, e));
    // The caller gave up, and the far side went on.
    round(
        Call.Basis.REQUEST_ID,
        (x, e) ->
            e.startNs() >= x.startNs() - skewNs(x, e) && e.startNs() + skewNs(x, e) <= x.endNs());
    if (complete) {
      round(
          Call.Basis.SHAPE,
          (x, e) -> alike(x, e) && x.address() != null && x.address().equals(e.address()));
      round(Call.Basis.SHAPE, this::alike);
    }
  }

  List<Call> calls() {
    return calls;
  }

  @Nullable Call callOf(Boundary boundary) {
    return callOf.get(boundary.key());
  }

  /** How many spans competed, where that kept this one apart; else 0. */
  int rivalsOf(Boundary boundary) {
    return rivals.getOrDefault(boundary.key(), 0);
  }

  private void takeDeclared() {
    Map<Boundary.Key, Boundary> byKey = new HashMap<>();
    Set<TraceId> calling = new HashSet<>();
    for (Boundary exit : exits) {
      byKey.put(exit.key(), exit);
      calling.add(exit.trace());
    }
    for (Boundary entry : entries) {
      Boundary exit = byKey.get(new Boundary.Key(entry.trace(), entry.span().parentId()));
      if (exit != null) {
        add(new Call(exit, entry, Call.Basis.DECLARED));
      }
    }
    // Its context came through, by way of some span in between.
    entries.removeIf(
        entry -> entry.span().parentId() != SpanIds.NONE && calling.contains(entry.trace()));
    exits.removeIf(exit -> callOf.containsKey(exit.key()));
  }

  private void round(Call.Basis basis, java.util.function.BiPredicate<Boundary, Boundary> fits) {
    Function<Boundary, String> group =
        each -> basis == Call.Basis.SHAPE ? "" : requireNonNullElse(each.requestId(), "");
    Map<String, List<Boundary>> groups =
        entries.stream()
            .filter(entry -> basis == Call.Basis.SHAPE || entry.requestId() != null)
            .collect(Collectors.groupingBy(group));
    IdentityHashMap<Boundary, Integer> fitCount = new IdentityHashMap<>();
    IdentityHashMap<Boundary, Boundary> lastFit = new IdentityHashMap<>();
    for (Boundary exit : exits) {
      List<Boundary> near = groups.getOrDefault(group.apply(exit), List.of());
      int first =
          Sorted.countAtMost(
              near.size(), i -> near.get(i).startNs(), exit.startNs() - settings.idSkewNs());
      for (int i = first;
          i < near.size() && near.get(i).startNs() <= exit.endNs() + settings.idSkewNs();
          i++) {
        Boundary entry = near.get(i);
        if (fits.test(exit, entry) && onOneLink(exit, entry)) {
          fitCount.merge(exit, 1, Integer::sum);
          fitCount.merge(entry, 1, Integer::sum);
          lastFit.put(exit, entry);
          lastFit.put(entry, exit);
        }
      }
    }
    Set<Boundary.Key> doubted = Set.copyOf(rivals.keySet());
    for (Boundary one : Stream.concat(exits.stream(), entries.stream()).toList()) {
      Boundary other = lastFit.get(one);
      if (other == null) {
        continue;
      }
      int most = Math.max(fitCount.getOrDefault(one, 0), fitCount.getOrDefault(other, 0));
      if (most > 1 || doubted.contains(one.key()) || doubted.contains(other.key())) {
        rivals.merge(one.key(), Math.max(2, most), Math::max);
      } else if (one.isExit()) {
        add(new Call(one, other, basis));
      }
    }
    exits.removeIf(exit -> callOf.containsKey(exit.key()));
    entries.removeIf(entry -> callOf.containsKey(entry.key()));
  }

  private void add(Call call) {
    calls.add(call);
    callOf.put(call.exit().key(), call);
    callOf.put(call.entry().key(), call);
  }

  /** Two different ids are two requests, and a context that came is not overruled by looks. */
  private boolean alike(Boundary exit, Boundary entry) {
    return nested(exit, entry)
        && entry.span().parentId() == SpanIds.NONE
        && agree(exit.requestId(), entry.requestId())
        && sameShape(exit, entry);
  }

  private boolean nested(Boundary exit, Boundary entry) {
    long skewNs = skewNs(exit, entry);
    boolean answeredInTurn =
        exit.responseStartNs() == Span.ABSENT
            || entry.responseStartNs() == Span.ABSENT
            || entry.startNs() + entry.responseStartNs()
                <= exit.startNs() + exit.responseStartNs() + skewNs + LATE_STAMP_NS;
    return entry.startNs() >= exit.startNs() - skewNs
        && entry.endNs() <= exit.endNs() + skewNs + LATE_STAMP_NS
        && isShorter(entry, exit)
        && answeredInTurn
        && !exit.span().open()
        && !entry.span().open();
  }

  private static boolean isShorter(Boundary entry, Boundary exit) {
    return entry.durationNs() <= exit.durationNs() + LATE_STAMP_NS;
  }

  private long skewNs(Boundary exit, Boundary entry) {
    ClockClaim a = exit.span().clock();
    ClockClaim b = entry.span().clock();
    long declaredNs =
        PairBound.acrossDataCentresNs(
            PairBound.USUAL_ACROSS_DATA_CENTRES_NS, a.uncertaintyNs(), b.uncertaintyNs());
    return a.quality() == ClockQuality.OK && b.quality() == ClockQuality.OK
        ? declaredNs
        : Math.max(declaredNs, settings.maxSkewNs());
  }

  private static boolean onOneLink(Boundary exit, Boundary entry) {
    return agree(exit.peerDc(), entry.dc())
        && agree(entry.peerDc(), exit.dc())
        && (exit.dc() != entry.dc() || exit.dc() == Span.ABSENT);
  }

  private static boolean sameShape(Boundary a, Boundary b) {
    return agree(a.requestBytes(), b.requestBytes())
        && agree(a.responseBytes(), b.responseBytes())
        && agree(a.status(), b.status())
        && agree(a.method(), b.method())
        && agree(a.path(), b.path());
  }

  private static boolean agree(long a, long b) {
    return a == b || a == Span.ABSENT || b == Span.ABSENT;
  }

  private static boolean agree(@Nullable String a, @Nullable String b) {
    return a == null || b == null || a.equals(b);
  }
}
