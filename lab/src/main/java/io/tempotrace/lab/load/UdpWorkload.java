package io.tempotrace.lab.load;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.SpanRecord;
import java.util.List;
import java.util.SplittableRandom;

/** Simulated records of one rank, as a GPU SDK would send them. */
final class UdpWorkload {
  private static final int SPANS_PER_STEP = 100;
  private static final List<String> KERNELS =
      List.of("gemm", "attention", "layer_norm", "softmax", "gelu");
  private static final ClockClaim CLOCK =
      new ClockClaim(TimestampSource.SW_GCC, ClockQuality.OK, 2_100);
  private static final long TAI_NS = 37_000_000_000L;

  private final long job;
  private final int rank;
  private final SplittableRandom random;
  private final Sketch sketch;
  private final SpanRecord span = new SpanRecord();
  private long number;
  private long previousId;
  private long nowNs = System.currentTimeMillis() * 1_000_000;

  UdpWorkload(long job, int rank) {
    this.job = job;
    this.rank = rank;
    this.random = new SplittableRandom(Hashes.mix(job + rank));
    this.sketch = new Sketch(1L << rank, 1L << (rank / 2), 1L << (rank / 3), 3);
  }

  CollectiveRecord collective() {
    long startNs = advance();
    return new CollectiveRecord(
        CollectiveOp.ALL_REDUCE,
        rank,
        job,
        number++,
        startNs,
        advance(),
        1 << 24,
        UdpBench.RANKS,
        (int) (number / SPANS_PER_STEP),
        CLOCK,
        2);
  }

  /**
   * Nine kernels, then a collective with a link to the last. All have tt-ext; a step is a trace.
   */
  SpanRecord span() {
    long step = number / SPANS_PER_STEP;
    boolean collective = ++number % 10 == 0;
    long id = random.nextLong() | 1;
    long startNs = advance();
    span.begin(
            new TraceId(Hashes.mix(job + step), job),
            id,
            0,
            collective ? "all_reduce" : KERNELS.get((int) (number % KERNELS.size())),
            startNs,
            advance())
        .ext(new TtExt(0, startNs + TAI_NS, CLOCK, number, sketch, false))
        .integer("tt.rank", rank)
        .integer("tt.stream", collective ? 1 : 0)
        .text("tt.span_type", collective ? "collective" : "kernel")
        .integer("tt.tier", 2)
        .real("tt.sample_rate", collective ? 0.1 : 0.01);
    if (collective) {
      span.text("tt.collective_id", "dp:" + number)
          .text("tt.op_type", "all_reduce")
          .text("tt.comm_id", "dp")
          .integer("tt.comm_size", UdpBench.RANKS)
          .integer("tt.size_bytes", 1 << 24)
          .link(Dependency.Kind.AFTER, previousId);
    }
    previousId = id;
    return span;
  }

  private long advance() {
    nowNs += 20_000 + random.nextInt(10_000);
    return nowNs;
  }
}
