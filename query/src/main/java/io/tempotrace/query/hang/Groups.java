package io.tempotrace.query.hang;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which ranks should take part in a collective. */
final class Groups {
  private static final Pattern RANK = Pattern.compile("(?<![\\d-])\\d{1,9}(?!\\d)");
  private static final int MAX_WORLD = 1 << 20;

  private record Key(@Nullable String commId, int size) {}

  private final CausalGraph graph;
  private final Set<Integer> seen;
  private final int highestSeen;
  private final Map<String, Set<Integer>> lists = new HashMap<>();
  private final Map<Key, Set<Integer>> inCommunicator = new HashMap<>();

  /** For a name that several groups share, such as "tp": the ranks that have met under it. */
  private final Map<Key, Map<Integer, Set<Integer>>> met = new HashMap<>();

  private final Map<Integer, Set<Integer>> worlds = new HashMap<>();

  Groups(CausalGraph graph, Set<Integer> seen) {
    this.graph = graph;
    this.seen = seen;
    highestSeen = seen.stream().reduce(0, Math::max);
    Map<Key, Set<String>> added = new HashMap<>();
    for (Collective collective : graph.collectives()) {
      if (!collective.op().pointToPoint()) {
        Key key = key(collective);
        List<Integer> ranks = present(collective);
        Set<Integer> all = inCommunicator.computeIfAbsent(key, unused -> new TreeSet<>());
        all.addAll(ranks);
        String text = participants(collective);
        if (text != null && added.computeIfAbsent(key, unused -> new HashSet<>()).add(text)) {
          all.addAll(parse(text));
        }
        join(met.computeIfAbsent(key, unused -> new HashMap<>()), ranks);
      }
    }
  }

  /**
   * Those that can be named, which may be fewer than the collective's size. The collectives of one
   * group get the same instance.
   */
  Set<Integer> expected(Collective collective) {
    String text = participants(collective);
    Key key = key(collective);
    if (text != null && !parse(text).isEmpty() && parse(text).size() >= key.size()) {
      return parse(text);
    }
    List<Integer> present = present(collective);
    if (present.isEmpty()
        || collective.op().pointToPoint()
        || (key.commId() == null && key.size() == Span.ABSENT)) {
      return new TreeSet<>(present);
    }
    Set<Integer> all = requireNonNull(inCommunicator.get(key));
    if (all.size() == key.size()) {
      return all;
    } else if (seen.size() == key.size()) {
      return seen;
    } else if (highestSeen < key.size() && key.size() <= MAX_WORLD) {
      return worlds.computeIfAbsent(
          key.size(),
          size -> IntStream.range(0, size).boxed().collect(Collectors.toCollection(TreeSet::new)));
    } else if (key.commId() != null && all.size() < key.size()) {
      return all;
    }
    Set<Integer> together = requireNonNull(requireNonNull(met.get(key)).get(present.get(0)));
    return key.size() == Span.ABSENT || together.size() <= key.size()
        ? together
        : new TreeSet<>(present);
  }

  private static void join(Map<Integer, Set<Integer>> setOf, List<Integer> ranks) {
    Set<Integer> joined = null;
    for (int rank : ranks) {
      Set<Integer> own = setOf.computeIfAbsent(rank, unused -> new TreeSet<>(List.of(rank)));
      if (joined == null) {
        joined = own;
      } else if (!joined.contains(rank)) {
        Set<Integer> larger = own.size() > joined.size() ? own : joined;
        Set<Integer> smaller = own.size() > joined.size() ? joined : own;
        larger.addAll(smaller);
        smaller.forEach(moved -> setOf.put(moved, larger));
        joined = larger;
      }
    }
  }

  private List<Integer> present(Collective collective) {
    List<Integer> ranks = new ArrayList<>(collective.size());
    collective.members().map(graph::rank).filter(rank -> rank != Span.ABSENT).forEach(ranks::add);
    return ranks;
  }

  private Key key(Collective collective) {
    return new Key(membership(collective.member(0)).commId(), collective.expectedSize());
  }

  private @Nullable String participants(Collective collective) {
    for (int i = 0; i < collective.size(); i++) {
      String text = membership(collective.member(i)).participants();
      if (text != null) {
        return text;
      }
    }
    return null;
  }

  private Membership membership(int span) {
    return requireNonNull(graph.span(span).membership());
  }

  private Set<Integer> parse(String text) {
    return lists.computeIfAbsent(
        text,
        unused ->
            RANK.matcher(text)
                .results()
                .map(number -> Integer.valueOf(number.group()))
                .collect(Collectors.toCollection(TreeSet::new)));
  }
}
