package io.tempotrace.query.hang;

import static io.tempotrace.core.testing.TestSpan.MS;
import static io.tempotrace.core.testing.TestSpan.span;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.TestSpan;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** Runs a data, tensor and pipeline parallel job in which some ranks stop. */
final class HungJob {
  final List<Span> spans = new ArrayList<>();

  /** The ranks that stopped of their own accord and that another rank then needed. */
  final Set<Integer> culprits = new TreeSet<>();

  private final Map<Integer, Integer> stopAfter;
  private final boolean listsParticipants;
  private final long[] clockNs;
  private final int[] done;
  private final Set<Integer> blocked = new HashSet<>();
  private int operations;

  /** Each rank in {@code stopAfter} stops after that many operations. */
  HungJob(
      int data,
      int tensor,
      int stages,
      int steps,
      Map<Integer, Integer> stopAfter,
      boolean listsParticipants) {
    this.stopAfter = stopAfter;
    this.listsParticipants = listsParticipants;
    int width = data * tensor;
    clockNs = new long[width * stages];
    done = new int[width * stages];
    for (int step = 0; step < steps; step++) {
      for (int first = 0; first < width * stages; first += width) {
        for (int replica = 0; replica < data; replica++) {
          int base = first + replica * tensor;
          run("tp" + base, IntStream.range(base, base + tensor).boxed().toList());
        }
        for (int rank = first; rank < first + width && rank + width < done.length; rank++) {
          run("pp", List.of(rank, rank + width));
        }
        for (int shard = 0; shard < tensor; shard++) {
          int base = first + shard;
          run("dp" + base, IntStream.range(0, data).mapToObj(i -> base + i * tensor).toList());
        }
      }
    }
  }

  private void run(String group, List<Integer> members) {
    String id = "c" + operations++;
    List<Integer> free = members.stream().filter(rank -> !blocked.contains(rank)).toList();
    List<Integer> arrived =
        free.stream()
            .filter(rank -> done[rank] < stopAfter.getOrDefault(rank, Integer.MAX_VALUE))
            .toList();
    boolean ends = arrived.size() == members.size();
    long endNs = members.stream().mapToLong(rank -> clockNs[rank]).max().orElseThrow() + 2 * MS;
    for (int rank : arrived) {
      TestSpan span =
          span(id + "/" + rank, clockNs[rank] + MS, ends ? endNs : 60_000 * MS)
              .lane(rank, "nccl")
              .on("h" + rank / 4)
              .in(membership(id, group, members, rank));
      spans.add((ends ? span : span.open()).build());
      if (ends) {
        clockNs[rank] = endNs;
        done[rank]++;
      } else {
        blocked.add(rank);
      }
    }
    if (!arrived.isEmpty()) {
      free.stream().filter(rank -> !arrived.contains(rank)).forEach(culprits::add);
    }
  }

  private Membership membership(String id, String group, List<Integer> members, int rank) {
    if (group.equals("pp")) {
      boolean sends = members.get(0) == rank;
      CollectiveOp op = sends ? CollectiveOp.SEND : CollectiveOp.RECV;
      return new Membership(id, op, 2, Span.ABSENT, members.get(sends ? 1 : 0), false);
    }
    return new Membership(
        id,
        CollectiveOp.ALL_REDUCE,
        members.size(),
        Span.ABSENT,
        Span.ABSENT,
        false,
        group,
        Span.ABSENT,
        listsParticipants ? members.toString() : null);
  }
}
