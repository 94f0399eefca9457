package io.tempotrace.svd.request;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.testing.Serving;
import java.util.EnumMap;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RequestReaderTest {
  @Test
  void vllmsOneSpanIsSplitIntoDerivedStages() {
    Serving serving =
        new Serving()
            .span(
                "llm_request",
                "request",
                100,
                1100,
                "'gen_ai.latency.time_in_queue':0.3,'gen_ai.latency.time_to_first_token':0.51,'gen_ai.latency.time_in_model_prefill':0.2,'gen_ai.latency.time_in_model_decode':0.48");

    Analysis expanded = serving.trace(1).expanded();

    assertThat(
            expanded.path().segments().stream()
                .map(part -> expanded.nameOf(part) + " " + part.durationNs() / TestSpan.MS))
        .containsExactly(
            "request 100",
            "llm_request 10",
            "queue 300",
            "prefill 200",
            "decode 480",
            "llm_request 10");
    assertThat(phases(serving)).isEqualTo("{QUEUE=300, PREFILL=200, DECODE=480, UNOBSERVED=120}");
    assertThat(serving.request(1).timeToFirstTokenNs()).isEqualTo(610e6);
  }

  @Test
  void latenciesPastTheSpanAreClippedToIt() {
    assertThat(
            phases(
                new Serving()
                    .span(
                        "llm_request",
                        "request",
                        0,
                        100,
                        "'gen_ai.latency.time_in_queue':1e300,'gen_ai.latency.time_to_first_token':-1")))
        .isEqualTo("{QUEUE=100}");
  }

  @Test
  void sglangsStagesCountThoughItsTokenizerThreadHidesThem() {
    Serving serving =
        new Serving()
            .span("Tokenizer", "request", 0, 1000, "")
            .span("tokenize", "Tokenizer", 0, 5, "")
            .span("Scheduler", "request", 8, 990, "")
            .span("prefill_waiting", "Scheduler", 10, 600, "")
            .span("prefill_forward", "Scheduler", 600, 700, "")
            .span("decode_forward", "Scheduler", 700, 990, "")
            .span("decode_loop", "decode_forward", 700, 800, "");

    assertThat(phases(serving)).isEqualTo("{QUEUE=590, PREFILL=100, DECODE=290, UNOBSERVED=20}");
    assertThat(serving.request(1).decodeSteps()).containsExactly(100 * TestSpan.MS);
  }

  @Test
  void theWaitBeforeAMomentOfAdmissionIsTheQueueUnlessThatWasEmpty() {
    assertThat(
            phases(
                new Serving()
                    .idle(500)
                    .stage(SpanType.SCHEDULER, 1, "'tt.queue_depth':9")
                    .stage(SpanType.PREFILL, 50, "")))
        .isEqualTo("{QUEUE=501, PREFILL=50}");
    assertThat(
            phases(
                new Serving()
                    .idle(500)
                    .stage(SpanType.SCHEDULER, 1, "'tt.queue_depth':0")
                    .stage(SpanType.PREFILL, 50, "")))
        .isEqualTo("{QUEUE=1, PREFILL=50, UNOBSERVED=500}");
  }

  @Test
  void preemptionIncludesComputingThePromptAgain() {
    Serving serving =
        new Serving()
            .stage(SpanType.PREFILL, 50, "")
            .stage(SpanType.DECODE, 10, "")
            .stage(SpanType.SCHEDULER, 1, "'tt.decision':'Preempt'")
            .idle(200)
            .stage(SpanType.SCHEDULER, 1, "'tt.decision':'resume'")
            .stage(SpanType.PREFILL, 60, "")
            .stage(SpanType.DECODE, 10, "");

    assertThat(phases(serving)).isEqualTo("{PREFILL=50, DECODE=20, PREEMPTION=262}");
  }

  private static String phases(Serving serving) {
    Map<Phase, Long> totals = new EnumMap<>(Phase.class);
    serving
        .request(1)
        .stretches()
        .forEach(
            stretch ->
                totals.merge(stretch.phase(), stretch.durationNs() / TestSpan.MS, Long::sum));
    return totals.toString();
  }
}
