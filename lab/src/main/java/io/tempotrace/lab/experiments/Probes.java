package io.tempotrace.lab.experiments;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.order.Order;
import io.tempotrace.query.order.Ordering;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * Messages of known order between hosts with PTP and GPU timestamps. No edge is declared, so the
 * product has only the stamps, and the sketches if they are on, to order each send and receipt.
 */
final class Probes {
  private static final int PER_TRACE = 100;
  private static final long PTP_NS = 50;
  private static final double RESIDUAL_SIGMA_NS = 56;
  private static final ClockClaim CLAIM =
      new ClockClaim(TimestampSource.GTE, ClockQuality.OK, TimestampSource.GTE.lockedBoundNs());

  /** {@code inverted} goes by the stamps, and the other two by the product's answer. */
  record Tally(long probes, long inverted, long right, long wrong) {}

  private Probes() {}

  /** Latencies are uniform between the two. The residual is Gaussian, so it can pass its bound. */
  static Tally run(int probes, long shortestNs, long longestNs, boolean sketches, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long inverted = 0;
    long right = 0;
    long wrong = 0;
    for (int done = 0; done < probes; done += PER_TRACE) {
      List<Span> spans = new ArrayList<>();
      for (int i = 0; i < Math.min(PER_TRACE, probes - done); i++) {
        long sentNs = Recorder.EPOCH_NS + i * 1_000_000L;
        long receivedNs = sentNs + random.nextLong(shortestNs, longestNs + 1);
        SketchClock sender = SketchClock.forNode(0, 0, "a" + i).tick();
        SketchClock receiver = SketchClock.forNode(0, 0, "b" + i).merge(0, sender.time()).tick();
        spans.add(stamp(2 * i + 1, "a" + i, sentNs, sketches ? sender.time() : null, random));
        spans.add(stamp(2 * i + 2, "b" + i, receivedNs, sketches ? receiver.time() : null, random));
      }
      Analysis analysis = Analysis.of(new Trace(0, new TraceId(1, 1), spans));
      Ordering ordering = analysis.ordering();
      for (int i = 0; i < spans.size(); i += 2) {
        Span send = spans.get(i);
        Span receipt = spans.get(i + 1);
        Order.Relation given =
            ordering
                .ofStarts(
                    analysis.graph().indexOf(send.id()), analysis.graph().indexOf(receipt.id()))
                .relation();
        inverted += receipt.startNs() < send.startNs() ? 1 : 0;
        right += given == Order.Relation.BEFORE ? 1 : 0;
        wrong += given == Order.Relation.AFTER ? 1 : 0;
      }
    }
    return new Tally(probes, inverted, right, wrong);
  }

  private static Span stamp(
      long id, String host, long trueNs, @Nullable LogicalTime time, SplittableRandom random) {
    long stampNs =
        trueNs
            + random.nextLong(-PTP_NS, PTP_NS + 1)
            + Math.round(RESIDUAL_SIGMA_NS * random.nextGaussian());
    return new Span(
        id,
        SpanIds.NONE,
        "probe",
        new Origin("probes", host, null, Span.ABSENT, Span.ABSENT, null),
        null,
        SpanKind.INTERNAL,
        stampNs,
        stampNs + 1_000,
        CLAIM,
        0,
        time,
        false,
        false,
        null,
        List.of());
  }
}
