package io.tempotrace.query.stitch;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.ToLongFunction;

/**
 * Says which part of a call between data centres was slow: the WAN, the sending of the request, or
 * the far side. Each is a difference of durations, so no offset between the clocks can mislead it.
 */
final class SlowCalls {
  /** A measure that is out of the ordinary. */
  private record Excess(long valueNs, Usual usual) {
    long ns() {
      return usual.excessNs(valueNs);
    }
  }

  private final CausalGraph graph;
  private final Stitching stitching;
  private final BitSet onPath = new BitSet();
  private final BitSet decodesBelow = new BitSet();
  private boolean inference;

  SlowCalls(CausalGraph graph, Stitching stitching, CriticalPath path) {
    this.graph = graph;
    this.stitching = stitching;
    path.segments().forEach(segment -> markUpwards(onPath, segment.span()));
    for (int span = 0; span < graph.size(); span++) {
      SpanType type = graph.type(span);
      inference |= type == SpanType.PREFILL || type == SpanType.DECODE;
      if (type == SpanType.DECODE) {
        markUpwards(decodesBelow, span);
      }
    }
  }

  List<Finding> of(Crossing crossing) {
    Call call = crossing.call();
    if (call == null || call.exit().span().open() || call.entry().span().open()) {
      return List.of();
    }
    List<Call> link =
        stitching.baseline().stream()
            .filter(
                other ->
                    other.exit().dc() == crossing.fromDc() && other.entry().dc() == crossing.toDc())
            .toList();
    List<Call> alike =
        link.stream()
            .filter(other -> Objects.equals(other.exit().path(), call.exit().path()))
            .toList();
    Optional<Usual> usualTrip =
        configured(crossing)
            .or(() -> Usual.of(link, Call::roundTripNs, other -> Span.ABSENT, 1, call));
    // With several entries, something in between tried again, and that time is not the WAN's.
    Optional<Excess> trip =
        usualTrip
            .filter(usual -> graph.children(crossing.exit()).length == 1)
            .map(usual -> new Excess(call.roundTripNs(), usual))
            .filter(excess -> excess.ns() > 0);
    Optional<Excess> upload = excess(alike, Call::uploadNs, Call::requestBytes, 0.5, call);
    // Without the time of the first byte, the wait takes in the whole answer.
    Optional<Excess> wait =
        excess(
            alike,
            Call::waitNs,
            call.streamNs() < 0 ? Call::responseBytes : Call::requestBytes,
            1,
            call);
    Optional<Excess> stream = excess(alike, Call::streamNs, Call::responseBytes, 0.5, call);

    List<Finding> findings = new ArrayList<>();
    String from = Crossing.place(crossing.fromDc());
    String to = Crossing.place(crossing.toDc());
    long uploadNs = upload.map(Excess::ns).orElse(0L);
    if (trip.isPresent()) {
      // A full link slows the body as well.
      findings.add(
          finding(
              Finding.Type.WAN_CONGESTION,
              "round_trip",
              crossing,
              CausalGraph.NONE,
              trip.get(),
              uploadNs,
              "The WAN round trip between " + from + " and " + to + " took %s, against %s."));
    } else if (upload.isPresent()) {
      findings.add(
          finding(
              inference ? Finding.Type.KV_TRANSFER_STALL : Finding.Type.SLOW_UPLOAD,
              "sender",
              crossing,
              crossing.exit(),
              upload.get(),
              0,
              "Sending the "
                  + (inference ? "KV cache" : "request")
                  + " from "
                  + from
                  + " took %s, against %s, while the WAN's round trip was normal."));
    }
    Finding.Type remote =
        decodesBelow.get(crossing.entry())
            ? Finding.Type.DECODE_SATURATION
            : Finding.Type.SLOW_REMOTE;
    String who = (remote == Finding.Type.DECODE_SATURATION ? "Decode in " : "The service in ") + to;
    if (wait.isPresent()) {
      findings.add(
          finding(
              remote,
              "first_byte",
              crossing,
              crossing.entry(),
              wait.get(),
              stream.map(Excess::ns).orElse(0L),
              who + " took %s to answer, against %s."));
    } else if (stream.isPresent()) {
      findings.add(
          finding(
              remote,
              "stream",
              crossing,
              crossing.entry(),
              stream.get(),
              0,
              who + " took %s to stream its answer, against %s."));
    }
    return findings;
  }

  /** Known only for a call that has this gateway's data centre at one end. */
  private Optional<Usual> configured(Crossing crossing) {
    Map<Integer, Long> trips = stitching.settings().roundTripNs();
    Long one = trips.get(crossing.fromDc());
    Long other = trips.get(crossing.toDc());
    return one == null || other == null
        ? Optional.empty()
        : Optional.of(one + other)
            .filter(sum -> one == 0 || other == 0)
            .filter(sum -> sum > 0)
            .map(Usual::configured);
  }

  private static Optional<Excess> excess(
      List<Call> earlier,
      ToLongFunction<Call> measure,
      ToLongFunction<Call> size,
      double leastScale,
      Call call) {
    return Usual.of(earlier, measure, size, leastScale, call)
        .map(usual -> new Excess(measure.applyAsLong(call), usual))
        .filter(excess -> excess.ns() > 0);
  }

  private Finding finding(
      Finding.Type type,
      String kind,
      Crossing crossing,
      int blamed,
      Excess excess,
      long furtherNs,
      String sentence) {
    boolean waitedFor = onPath.get(crossing.exit());
    String node = blamed == CausalGraph.NONE ? null : graph.node(blamed);
    return new Finding(
        type,
        kind,
        List.of(),
        node == null ? List.of() : List.of(node),
        blamed == CausalGraph.NONE
            ? List.of("dc" + crossing.fromDc() + "-dc" + crossing.toDc())
            : List.of(),
        waitedFor ? excess.ns() + furtherNs : 0,
        Confidence.LIKELY,
        sentence.formatted(Durations.describe(excess.valueNs()), excess.usual().describe())
            + (waitedFor ? "" : " The call is off the critical path."),
        Map.of(
            "from_dc",
            (long) crossing.fromDc(),
            "to_dc",
            (long) crossing.toDc(),
            "observed_ns",
            excess.valueNs(),
            "usual_ns",
            excess.usual().typicalNs(),
            "baseline_calls",
            (long) excess.usual().samples()));
  }

  private void markUpwards(BitSet marks, int span) {
    for (int at = span; at != CausalGraph.NONE && !marks.get(at); at = graph.parent(at)) {
      marks.set(at);
    }
  }
}
