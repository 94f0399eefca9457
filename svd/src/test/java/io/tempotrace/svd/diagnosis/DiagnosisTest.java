package io.tempotrace.svd.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.objective.Objective;
import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.testing.Serving;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiagnosisTest {
  private static final String CALM =
      "'tt.gpu_util':0.6,'tt.batch_size':8,'tt.max_batch_size':64,'tt.kv_miss_ratio':0.1";
  private static final String BUSY = CALM.replace("0.6", "0.99").replace(":8", ":60");
  private static final String COLD = CALM.replace("0.1", "0.8");

  private final Baselines baselines = new Baselines();
  private final Random random = new Random(1);

  @BeforeEach
  void learnHealthyRequests() {
    for (int id = 1; id <= 60; id++) {
      baselines.learn(
          Serving.usual(jitter(), jitter(), jitter(), jitter(), CALM, 0.85).request(id), false);
    }
  }

  @Test
  void eachCauseIsNamedWithOrWithoutABaseline() {
    Map<Cause, Serving> cases =
        Map.of(
            Cause.QUEUEING, Serving.usual(100, 1, 1, 1, CALM, 0.85),
            Cause.PREFILL_SATURATION, Serving.usual(1, 5, 1, 1, BUSY, 0.85),
            Cause.KV_CACHE_MISS, Serving.usual(1, 5, 1, 1, COLD, 0.85),
            Cause.SPECULATIVE_MISALIGNMENT, Serving.usual(1, 1, 1, 2, CALM, 0.3),
            Cause.TENANT_INTERFERENCE,
                healthy()
                    .stage(SpanType.COLLECTIVE, 410, "")
                    .inside(SpanType.PREEMPTION, 400, "'tt.preempted_by':7"),
            Cause.SCHEDULER_PREEMPTION,
                healthy()
                    .stage(SpanType.SCHEDULER, 0.01, "'tt.decision':'preempt'")
                    .idle(400)
                    .stage(SpanType.DECODE, 20, ""));
    cases.forEach(
        (cause, request) -> {
          assertThat(diagnose(request, baselines).cause()).isEqualTo(cause);
          assertThat(diagnose(request, new Baselines()).cause()).isEqualTo(cause);
        });
    assertThat(diagnose(Serving.usual(1, 1, 40, 1, CALM, 0.85), baselines).cause())
        .isEqualTo(Cause.NETWORK_STALL);
    Diagnosis shared = diagnose(cases.get(Cause.TENANT_INTERFERENCE), baselines);
    assertThat(shared.evidence().request().offender()).isEqualTo(7);
    assertThat(shared.summary()).endsWith("suspended for another tenant for 400.0 ms.");
  }

  @Test
  void aRuleThatMerelyTrippedDoesNotBeatWhatCostTheTime() {
    Diagnosis diagnosis =
        diagnose(Serving.usual(1, 1, 40, 1, BUSY.replace("0.1", "0.8"), 0.5), baselines);

    assertThat(diagnosis.fired())
        .containsExactly(
            Cause.PREFILL_SATURATION,
            Cause.KV_CACHE_MISS,
            Cause.SPECULATIVE_MISALIGNMENT,
            Cause.NETWORK_STALL);
    assertThat(diagnosis.cause()).isEqualTo(Cause.NETWORK_STALL);
    assertThat(diagnosis.contributing()).isEmpty();
    assertThat(diagnosis.costNs()).isCloseTo(390_000_000, withinPercentage(2));
  }

  @Test
  void theLesserOfTwoCausesContributes() {
    Diagnosis diagnosis = diagnose(Serving.usual(60, 6, 1, 1, COLD, 0.85), baselines);

    assertThat(diagnosis.cause()).isEqualTo(Cause.KV_CACHE_MISS);
    assertThat(diagnosis.contributing()).containsExactly(Cause.QUEUEING);
  }

  @Test
  void stepsThatOthersPrefillsSlowedGoToWhatSwelledThose() {
    String crowded = CALM.replace("0.6", "0.99").replace(":8", ":24");
    String crowdedLow = crowded.replace("0.99", "0.92");

    assertThat(diagnose(Serving.usual(1, 5, 1, 5, COLD, 0.85), baselines).cause())
        .isEqualTo(Cause.KV_CACHE_MISS);
    for (String facts : List.of(crowded, crowdedLow, crowded.replace("0.1", "0.25"))) {
      assertThat(diagnose(Serving.usual(1, 20, 1, 9, facts, 0.85), baselines).cause())
          .isEqualTo(Cause.PREFILL_SATURATION);
    }
    assertThat(diagnose(Serving.usual(1, 1, 1, 5, crowded, 0.85), baselines).cause())
        .isEqualTo(Cause.UNKNOWN);
    Serving preempted =
        Serving.usual(1, 1, 1, 3, CALM, 0.85)
            .stage(SpanType.SCHEDULER, 400, "'tt.decision':'preempt'")
            .stage(SpanType.DECODE, 60, "");
    assertThat(diagnose(preempted, baselines).cause()).isEqualTo(Cause.SCHEDULER_PREEMPTION);
  }

  @Test
  void aFewRejectedDraftsDoNotExplainStepsManyTimesAsLong() {
    Diagnosis diagnosis = diagnose(Serving.usual(1, 9, 1, 9, BUSY, 0.7), baselines);

    assertThat(diagnosis.cause()).isEqualTo(Cause.PREFILL_SATURATION);
    assertThat(diagnosis.blame().costsNs().get(Cause.SPECULATIVE_MISALIGNMENT))
        .isLessThan(diagnosis.evidence().of(Phase.DECODE).excessNs() / 2);
  }

  @Test
  void computingAgainIsThePreemptionsCostAndNoCacheMiss() {
    for (Serving before : List.of(healthy(), new Serving().stage(SpanType.PREFILL, 50, CALM))) {
      Diagnosis diagnosis =
          diagnose(
              before
                  .stage(SpanType.SCHEDULER, 50, "'tt.decision':'preempt'")
                  .stage(SpanType.PREFILL, 900, COLD)
                  .stage(SpanType.DECODE, 20, ""),
              baselines);

      assertThat(diagnosis.cause()).isEqualTo(Cause.SCHEDULER_PREEMPTION);
      assertThat(diagnosis.evidence().get(Feature.KV_MISS_RATIO)).isEqualTo(0.1);
    }
  }

  @Test
  void stepsAreNotTakenForTokensAndTooManyOfThemShowFailedDrafts() {
    Baselines counted = new Baselines();
    String tokens = CALM + ",'gen_ai.usage.output_tokens':";
    IntStream.range(1, 30)
        .forEach(
            id -> counted.learn(Serving.usual(1, 1, 1, 1, tokens + 61, 0.85).request(id), false));
    Serving silentDrafts = new Serving().stage(SpanType.PREFILL, 100, tokens + 61);
    IntStream.range(0, 50).forEach(step -> silentDrafts.stage(SpanType.DECODE, 20, ""));

    assertThat(diagnose(Serving.usual(1, 1, 20, 1, CALM, 0.85), counted).cause())
        .isEqualTo(Cause.NETWORK_STALL);
    assertThat(diagnose(silentDrafts, counted).cause()).isEqualTo(Cause.SPECULATIVE_MISALIGNMENT);
  }

  @Test
  void aTransferLargerThanAnySeenIsSetBesideSmallerOnes() {
    String sixteenfold = "'tt.op_type':'all_reduce','tt.size_bytes':16777216";

    assertThat(diagnose(healthy().stage(SpanType.COLLECTIVE, 900, sixteenfold), baselines).cause())
        .isEqualTo(Cause.NETWORK_STALL);
    assertThat(diagnose(healthy().stage(SpanType.COLLECTIVE, 160, sixteenfold), baselines).cause())
        .isEqualTo(Cause.UNKNOWN);
  }

  @Test
  void whatNothingExplainsIsUnknown() {
    assertThat(diagnose(Serving.usual(1, 1, 1, 2, CALM, 0.85), baselines).summary())
        .contains("decode took 800", "nothing that was recorded");
    for (Baselines known : List.of(baselines, new Baselines())) {
      Diagnosis outside =
          diagnose(new Serving().idle(9000).stage(SpanType.PREFILL, 900, COLD), known);
      assertThat(outside.cause()).isEqualTo(Cause.UNKNOWN);
      assertThat(outside.summary()).contains("mostly at request");
    }
    Serving longPrompt = new Serving().stage(SpanType.PREFILL, 800, "'tt.prompt_len':8000," + BUSY);
    assertThat(diagnose(longPrompt, baselines).cause()).isEqualTo(Cause.UNKNOWN);
  }

  @Test
  void aMissingFeatureStaysMissing() {
    Evidence evidence =
        diagnose(new Serving().stage(SpanType.PREFILL, 900, ""), new Baselines()).evidence();

    assertThat(evidence.features()).hasSize(14);
    assertThat(
            evidence.features().keySet().stream()
                .filter(feature -> !Double.isNaN(evidence.get(feature))))
        .containsExactly(Feature.PREFILL_LATENCY_P99);
  }

  @Test
  void anIncidentDoesNotBecomeTheBaselineAndBaselinesSurviveAFile() throws IOException {
    for (int id = 100; id < 1300; id++) {
      baselines.learn(Serving.usual(1, 1, 40, 1, CALM, 0.85).request(id), id % 2 == 0);
    }
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    baselines.writeTo(new DataOutputStream(file));
    Baselines reread =
        Baselines.readFrom(new DataInputStream(new ByteArrayInputStream(file.toByteArray())));

    assertThat(diagnose(Serving.usual(1, 1, 40, 1, CALM, 0.85), reread).cause())
        .isEqualTo(Cause.NETWORK_STALL);
  }

  @Test
  void aFaultThatEveryRequestHasIsStillNamed() {
    Baselines allMissed = new Baselines();
    IntStream.range(0, 30)
        .forEach(id -> allMissed.learn(Serving.usual(1, 5, 1, 1, COLD, 0.85).request(id), true));

    assertThat(diagnose(Serving.usual(1, 5, 1, 1, COLD, 0.85), allMissed).cause())
        .isEqualTo(Cause.KV_CACHE_MISS);
  }

  @Test
  void anObjectiveOnTheFirstTokenLooksOnlyAtWhatCameBefore() {
    Request request = Serving.usual(30, 1, 1, 3, CALM, 0.3).request(0);
    List<Objective> objectives =
        List.of(
            new Objective(0, "", "", 0, 150 * TestSpan.MS, 0),
            new Objective(Span.ABSENT, "", "", 0, 1, 0),
            new Objective(0, "other", "", 1, 1, 1));

    Miss miss = Miss.of(request, objectives).orElseThrow();

    assertThat(miss.overshootNs()).isEqualTo(100 * TestSpan.MS);
    assertThat(Diagnosis.of(Evidence.gather(request, miss, baselines), null).cause())
        .isEqualTo(Cause.QUEUEING);
    Miss perToken =
        Miss.of(request, List.of(new Objective(0, "", "", 0, 0, 30 * TestSpan.MS))).orElseThrow();
    assertThat(Diagnosis.of(Evidence.gather(request, perToken, baselines), null).cause())
        .isEqualTo(Cause.SPECULATIVE_MISALIGNMENT);
  }

  @ParameterizedTest
  @CsvSource({
    "50, 0.75, NETWORK_STALL, MODEL, '[QUEUEING]'",
    "50, 0.74, QUEUEING, RULES, '[NETWORK_STALL]'",
    "50, 0.39, QUEUEING, RULES, []",
    "49, 0.99, QUEUEING, RULES, []"
  })
  void aModelOverridesOnlyWhenConfidentAndTrained(
      int labels, double odds, Cause cause, Diagnosis.DecidedBy by, String contributing) {
    Classifier model =
        new Classifier() {
          @Override
          public int labels() {
            return labels;
          }

          @Override
          public Prediction predict(Evidence evidence, Blame blame) {
            return new Prediction("1", Map.of(Cause.NETWORK_STALL, odds), Map.of());
          }
        };

    Diagnosis diagnosis =
        Diagnosis.of(
            diagnose(Serving.usual(100, 1, 1, 1, CALM, 0.85), baselines).evidence(), model);

    assertThat(
            List.<Object>of(
                diagnosis.cause(), diagnosis.decidedBy(), diagnosis.contributing().toString()))
        .containsExactly(cause, by, contributing);
  }

  private static Serving healthy() {
    return Serving.usual(1, 1, 1, 1, CALM, 0.85);
  }

  private static Diagnosis diagnose(Serving serving, Baselines known) {
    Request request = serving.request(0);
    return Diagnosis.of(
        Evidence.gather(
            request,
            Miss.of(request, List.of(Objective.endToEnd(600 * TestSpan.MS))).orElseThrow(),
            known),
        null);
  }

  private double jitter() {
    return 1 + 0.03 * random.nextGaussian();
  }
}
