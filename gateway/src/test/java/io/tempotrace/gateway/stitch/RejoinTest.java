package io.tempotrace.gateway.stitch;

import static io.tempotrace.gateway.stitch.Halves.continued;
import static io.tempotrace.gateway.stitch.Halves.entry;
import static io.tempotrace.gateway.stitch.Halves.exit;
import static io.tempotrace.gateway.stitch.Halves.id;
import static io.tempotrace.gateway.stitch.Halves.in;
import static io.tempotrace.gateway.stitch.Halves.size;
import static io.tempotrace.gateway.stitch.Halves.status;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.stitch.Crossing;
import io.tempotrace.query.stitch.LoadedSources;
import io.tempotrace.query.stitch.StitchSettings;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The stitcher on spans in memory, as {@code analyze} runs it. */
class RejoinTest {
  private final LoadedSources loaded = new LoadedSources();

  @Test
  void aRequestIdJoinsAcrossSkewedClocksButProvesNoOrder() {
    add(1, exit(1, 0, 100, id("a")), exit(2, 0, 100, id("b")));
    add(2, entry(11, 303, 397, id("a")), entry(12, 303, 397, id("b")));

    assertThat(groups()).containsExactly("1+11", "2+12");
    Analysis analysis = analyse(11);
    assertThat(analysis.path().segments())
        .extracting(analysis::nameOf, PathSegment::durationNs)
        .containsExactly(
            tuple("WAN dc1 -> dc2", 3_000_000L),
            tuple("op", 94_000_000L),
            tuple("WAN dc2 -> dc1", 3_000_000L));
    Crossing crossing = analysis.crossings().get(0);
    assertThat(analysis.ordering().ofStarts(crossing.exit(), crossing.entry()).basis().isProof())
        .isFalse();
  }

  @Test
  void eachAttemptOfARetryKeepsItsOwnHalf() {
    add(
        1,
        exit(1, 0, 20, id("a"), status(503)),
        exit(2, 21, 41, id("a"), status(503)),
        exit(3, 42, 99, id("a"), status(200)));
    add(2, entry(12, 24, 38, id("a"), status(503)), entry(13, 45, 96, id("a"), status(200)));

    assertThat(groups()).containsExactly("1", "2+12", "3+13");
  }

  @Test
  void aFailedAttemptDoesNotTakeTheHalfOfARetryThatIsNotStoredYet() {
    add(1, exit(1, 0, 50, id("a"), status(502)));
    add(2, entry(12, 53, 70, id("a"), status(200)));

    assertThat(groups()).containsExactly("1", "12");
  }

  @Test
  void aCallerThatGaveUpIsJoinedToTheWorkThatWentOn() {
    add(1, exit(1, 0, 50, id("a"), status(504)));
    add(2, entry(11, 3, 900, id("a"), status(200)));

    assertThat(groups()).containsExactly("1+11");
  }

  @Test
  void withoutIdsSizesAndTimesJoinAndDifferentIdsNever() {
    add(
        1,
        exit(1, 0, 100, size(5)),
        exit(2, 0, 100, size(6)),
        exit(3, 200, 300, size(5)),
        exit(4, 400, 500, id("a")));
    add(
        2,
        entry(11, 3, 97, size(5)),
        entry(12, 3, 97, size(6)),
        entry(13, 203, 297, size(5)),
        entry(14, 403, 497, id("b")));

    assertThat(groups()).containsExactly("1+11", "2+12", "3+13", "4", "14");
  }

  @Test
  void aMatchThatIsNotMutualIsLeftApartAndSaidSo() {
    add(1, exit(1, 0, 100), exit(2, 1, 101));
    add(2, entry(11, 4, 97));

    assertThat(groups()).containsExactly("1", "2", "11");
    for (long trace : new long[] {1, 11}) {
      assertThat(analyse(trace).gaps())
          .extracting(Gap::kind)
          .containsExactly(Gap.Kind.AMBIGUOUS_JOIN);
      assertThat(analyse(trace).findings()).extracting(Finding::kind).containsExactly("left_apart");
    }
  }

  @Test
  void aSlowWanIsNamedOnlyAgainstABaseline() {
    add(1, exit(100, 5000, 5200));
    add(2, continued(100, 5100, 5194));
    assertThat(analyse(100).findings()).isEmpty();
    StitchSettings configured = new StitchSettings(0, Map.of(1, 0L, 2, 6_000_000L));
    assertThat(analyse(100, configured).findings())
        .extracting(Finding::type, Finding::costNs)
        .containsExactly(tuple(Finding.Type.WAN_CONGESTION, 100_000_000L));

    for (int i = 1; i <= 10; i++) {
      add(1, exit(i, 200L * i, 200L * i + 100));
      add(2, continued(i, 200L * i + 3, 200L * i + 97));
    }
    assertThat(analyse(100).findings())
        .extracting(Finding::type, Finding::costNs)
        .containsExactly(tuple(Finding.Type.WAN_CONGESTION, 100_000_000L));
    assertThat(analyse(10).findings()).isEmpty();
  }

  private void add(int dc, Span.Builder... spans) {
    byte[] request = in(dc, spans);
    loaded.add(
        OtlpDecoder.decode(request, request.length, DecodeContext.DEFAULT, new SpanBatchBuilder())
            .batch());
  }

  private List<String> groups() {
    return loaded.stitch(any -> true, StitchSettings.DEFAULT).stream()
        .map(
            whole ->
                whole.stitching().traceIds().stream()
                    .map(id -> Long.toString(id.low()))
                    .collect(Collectors.joining("+")))
        .toList();
  }

  private Analysis analyse(long trace) {
    return analyse(trace, StitchSettings.DEFAULT);
  }

  private Analysis analyse(long trace, StitchSettings settings) {
    return Analysis.of(
        loaded.stitch(id -> id.low() == trace, settings).get(0), AnalysisContext.DEFAULT);
  }
}
