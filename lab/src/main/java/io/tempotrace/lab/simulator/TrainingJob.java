package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs steps of a data-, tensor- and pipeline-parallel job on true time: all micro-batches forward,
 * all backward, then the gradient all-reduce, the optimiser and a barrier.
 */
public final class TrainingJob {
  private static final long LAUNCH_GAP_NS = 2_000;

  /** A layer is this many of Table 1's kernels. */
  private static final int KERNELS_PER_LAYER = 8;

  private final JobShape shape;
  private final Layout layout;
  private final Faults faults;
  private final Network network;
  private final SplittableRandom random;
  private final long[] nowNs;

  /** An operation costs the same on every rank and in every step, but for jitter. */
  private final Map<String, Long> costsNs = new HashMap<>();

  private List<TrueSpan> spans = new ArrayList<>();
  private int collectives;

  /** The faults draw no random numbers, so one seed gives the same job with them and without. */
  public TrainingJob(JobShape shape, Faults faults, long seed) {
    this(
        shape,
        faults,
        transfer ->
            Math.round(transfer.idealNs() * faults.slowdownAmong(transfer.ranks(), shape.layout())),
        seed);
  }

  /** The network takes the place of the faults' slow links. */
  public TrainingJob(JobShape shape, Faults faults, Network network, long seed) {
    this.network = network;
    this.shape = shape;
    this.layout = shape.layout();
    this.faults = faults;
    this.random = new SplittableRandom(seed);
    this.nowNs = new long[layout.ranks()];
  }

  /** The spans of the next step. Each rank's root, which has no type, comes last. */
  public List<TrueSpan> step() {
    spans = new ArrayList<>();
    long[] startsNs = nowNs.clone();
    for (boolean forward : new boolean[] {true, false}) {
      for (int batch = 0; batch < shape.microBatches(); batch++) {
        for (int replica = 0; replica < layout.data(); replica++) {
          pass(replica, forward);
        }
      }
    }
    for (int stage = 0; stage < layout.pipeline(); stage++) {
      for (int shard = 0; shard < layout.tensor(); shard++) {
        int first = layout.rank(0, stage, shard);
        collective(
            "grad_all_reduce",
            CollectiveOp.ALL_REDUCE,
            Latency.ALL_REDUCE,
            IntStream.range(0, layout.data()).map(i -> first + i * layout.tensor()).toArray());
      }
    }
    int[] everyone = IntStream.range(0, layout.ranks()).toArray();
    compute("optimizer", 4, everyone);
    collective("barrier", CollectiveOp.BARRIER, Latency.BARRIER, everyone);
    Arrays.stream(everyone)
        .forEach(
            rank -> spans.add(new TrueSpan(rank, "step", null, startsNs[rank], nowNs[rank], null)));
    return spans;
  }

  private void pass(int replica, boolean forward) {
    int[] previous = {};
    long[] sentNs = {};
    for (int i = 0; i < layout.pipeline(); i++) {
      int first = layout.rank(replica, forward ? i : layout.pipeline() - 1 - i, 0);
      int[] group = IntStream.range(first, first + layout.tensor()).toArray();
      for (int shard = 0; shard < previous.length; shard++) {
        transfer(previous[shard], sentNs[shard], group[shard]);
      }
      for (int layer = 0; layer < shape.layers(); layer++) {
        compute(
            (layer % 2 == 0 ? "attention" : "mlp") + (forward ? "" : "_backward"),
            (forward ? 1 : 2) * KERNELS_PER_LAYER,
            group);
        collective("tensor_all_gather", CollectiveOp.ALL_GATHER, Latency.ALL_TO_ALL, group);
      }
      previous = group;
      sentNs = Arrays.stream(group).mapToLong(rank -> nowNs[rank] + LAUNCH_GAP_NS).toArray();
    }
  }

  private void compute(String name, int kernels, int[] ranks) {
    long costNs =
        costsNs.computeIfAbsent(
            name,
            unused ->
                LongStream.generate(() -> Latency.KERNEL.drawNs(random)).limit(kernels).sum());
    for (int rank : ranks) {
      long startNs = nowNs[rank] + LAUNCH_GAP_NS;
      record(
          rank,
          name,
          startNs,
          startNs + Math.round(jittered(costNs) * faults.slowRanks().getOrDefault(rank, 1.0)),
          null);
    }
  }

  private void collective(String name, CollectiveOp op, Latency latency, int[] ranks) {
    if (ranks.length < 2) {
      return;
    }
    Membership membership =
        new Membership(
            "c" + collectives++,
            op,
            ranks.length,
            Span.ABSENT,
            Span.ABSENT,
            false,
            name + "@" + ranks[0],
            latency.bytes(),
            null);
    long lastArrivalNs =
        Arrays.stream(ranks).mapToLong(rank -> nowNs[rank]).max().orElseThrow() + LAUNCH_GAP_NS;
    Network.Transfer transfer = plan(name, op, latency, ranks, lastArrivalNs);
    long doneNs = lastArrivalNs + network.carry(transfer);
    for (int i = 0; i < ranks.length; i++) {
      int rank = ranks[i];
      record(
          rank,
          name,
          nowNs[rank] + LAUNCH_GAP_NS,
          doneNs + network.tailNs(transfer, i) + random.nextLong(shape.endSpreadNs() + 1),
          membership);
    }
  }

  /** The sender does not wait for the receiver. */
  private void transfer(int sender, long sentNs, int receiver) {
    String id = "c" + collectives++;
    long costNs =
        network.carry(
            plan(
                "activation",
                CollectiveOp.SEND,
                Latency.ACTIVATION,
                new int[] {sender, receiver},
                sentNs));
    long postedNs = nowNs[receiver] + LAUNCH_GAP_NS;
    record(
        sender,
        "send",
        sentNs,
        sentNs + costNs,
        new Membership(
            id,
            CollectiveOp.SEND,
            2,
            Span.ABSENT,
            receiver,
            false,
            null,
            Latency.ACTIVATION.bytes(),
            null));
    record(
        receiver,
        "recv",
        postedNs,
        Math.max(postedNs, sentNs) + costNs,
        new Membership(
            id,
            CollectiveOp.RECV,
            2,
            Span.ABSENT,
            sender,
            false,
            null,
            Latency.ACTIVATION.bytes(),
            null));
  }

  private Network.Transfer plan(
      String name, CollectiveOp op, Latency latency, int[] ranks, long startNs) {
    return new Network.Transfer(
        op,
        ranks,
        latency.bytes(),
        startNs,
        jittered(costsNs.computeIfAbsent(name, unused -> latency.drawNs(random))));
  }

  private long jittered(long costNs) {
    return Math.round(
        Math.min(costNs, shape.longestNs()) * Math.exp(shape.jitter() * random.nextGaussian()));
  }

  private void record(
      int rank, String name, long startNs, long endNs, @Nullable Membership membership) {
    spans.add(
        new TrueSpan(
            rank,
            name,
            membership == null ? SpanType.KERNEL : SpanType.COLLECTIVE,
            startNs,
            endNs,
            membership));
    nowNs[rank] = endNs;
  }
}
