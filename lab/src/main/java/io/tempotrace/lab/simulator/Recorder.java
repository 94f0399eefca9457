package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Turns true spans into those that each host's clock would record. Nothing of the truth gets
 * through.
 */
public final class Recorder {
  /** 2026-01-01T00:00:00Z, so that a seed always gives the same bytes. */
  public static final long EPOCH_NS = 1_767_225_600_000_000_000L;

  private final Layout layout;
  private final List<HostClock> clocks;
  private final long epochNs;
  private final Origin[] roots;
  private final Origin[] lanes;

  public Recorder(String service, Layout layout, List<HostClock> clocks, long epochNs) {
    this.layout = layout;
    this.clocks = clocks;
    this.epochNs = epochNs;
    this.roots =
        IntStream.range(0, layout.ranks())
            .mapToObj(rank -> origin(service, rank, null))
            .toArray(Origin[]::new);
    this.lanes =
        IntStream.range(0, layout.ranks())
            .mapToObj(rank -> origin(service, rank, "0"))
            .toArray(Origin[]::new);
  }

  public Trace record(TraceId id, List<TrueSpan> truth) {
    List<Span> spans = new ArrayList<>(truth.size());
    int[] counts = new int[layout.ranks()];
    for (TrueSpan span : truth) {
      HostClock clock = clocks.get(layout.hostOf(span.rank()));
      boolean root = span.type() == null;
      long rootId = (span.rank() + 1L) << 32;
      spans.add(
          new Span(
              root ? rootId : rootId + ++counts[span.rank()],
              root ? SpanIds.NONE : rootId,
              span.name(),
              root ? roots[span.rank()] : lanes[span.rank()],
              span.type(),
              SpanKind.INTERNAL,
              epochNs + span.startNs() + clock.errorAt(span.startNs()),
              epochNs + span.endNs() + clock.errorAt(span.endNs()),
              clock.claimAt(span.endNs()),
              0,
              null,
              false,
              false,
              span.membership(),
              List.of()));
    }
    return new Trace(0, id, spans);
  }

  private Origin origin(String service, int rank, @Nullable String stream) {
    int host = layout.hostOf(rank);
    return new Origin(
        service, Layout.hostName(host), layout.rackName(host), Span.ABSENT, rank, stream);
  }
}
