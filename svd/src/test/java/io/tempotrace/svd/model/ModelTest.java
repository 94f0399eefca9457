package io.tempotrace.svd.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.diagnosis.Blame;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Classifier;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.objective.Objective;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.testing.Serving;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ModelTest {
  private static final List<Cause> CAUSES = List.of(Cause.values()).subList(0, 7);
  private static final List<String> NAMES = Inputs.PAPER.names();

  @Test
  void anExampleHasTheProductsInputsAndKeepsWhatIsMissingMissing() {
    Request request = Serving.usual(100, 1, 1, 1, "'tt.kv_miss_ratio':0", 0.85).request(1);
    Miss miss = Miss.of(request, List.of(Objective.endToEnd(600_000_000))).orElseThrow();
    Evidence evidence = Evidence.gather(request, miss, new Baselines());
    Example example = Example.of(evidence, Blame.of(evidence), Cause.NETWORK_STALL);

    assertThat(NAMES).hasSize(14);
    assertThat(Inputs.PRODUCT.names())
        .containsAll(example.values().keySet())
        .doesNotHaveDuplicates();
    assertThat(example.value("gpu_utilization")).isNaN();
    assertThat(example.value("kv_miss_ratio")).isZero();
    assertThat(example.value("kv_miss_ratio_shift")).isNaN();
    assertThat(example.value("queue_excess_share")).isCloseTo(0.5, within(0.01));
    assertThat(example.value("rules_say_queueing")).isOne();
    try (Model model = Trainer.train(Collections.nCopies(50, example), Inputs.PRODUCT)) {
      assertThat(Diagnosis.of(evidence, model).cause()).isEqualTo(Cause.NETWORK_STALL);
    }
  }

  @Test
  void shapNamesTheInputThatDecidedAndAddsUpToThePlainPrediction() {
    try (Model model = Trainer.train(examples(210, 1), Inputs.PAPER)) {
      for (Answer answer : model.answer(examples(14, 2))) {
        Classifier.Prediction prediction = model.predict(answer.example());
        assertThat(answer.byHybrid()).isEqualTo(answer.example().cause());
        assertThat(prediction.contributions().keySet())
            .hasSize(14)
            .first()
            .isEqualTo(NAMES.get(CAUSES.indexOf(answer.example().cause())));
        answer
            .probabilities()
            .forEach(
                (cause, odds) ->
                    assertThat(prediction.probabilities().get(cause))
                        .isCloseTo(odds, within(1e-4)));
      }
    }
  }

  @Test
  void aMissingValueIsToldFromZero() {
    List<Example> examples = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      examples.add(new Example(Cause.QUEUEING, Cause.UNKNOWN, Map.of("queue_depth", 0.0)));
      examples.add(new Example(Cause.NETWORK_STALL, Cause.UNKNOWN, Map.of()));
    }
    try (Model model = Trainer.train(examples, Inputs.PAPER)) {
      assertThat(Confusion.of(model.answer(examples), Answer::byHybrid).accuracy()).isOne();
    }
  }

  @Test
  void aModelOfOneCauseLeavesOtherAnswersOfTheRulesAlone() {
    Example seen = new Example(Cause.KV_CACHE_MISS, Cause.UNKNOWN, Map.of("queue_depth", 1e300));
    Example other = new Example(Cause.QUEUEING, Cause.QUEUEING, Map.of());
    try (Model model = Trainer.train(Collections.nCopies(50, seen), Inputs.PRODUCT)) {
      assertThat(model.answer(List.of(seen, other)))
          .extracting(Answer::byHybrid)
          .containsExactly(Cause.KV_CACHE_MISS, Cause.QUEUEING);
      assertThat(model.predict(other).probabilities()).isEmpty();
    }
  }

  @Test
  void crossValidationIsStratifiedSeededAndNeverTestsWhatItTrainedOn() {
    List<Example> examples = new ArrayList<>(examples(70, 1));
    int[] folds = CrossValidation.folds(examples, 3);
    assertThat(folds)
        .isEqualTo(CrossValidation.folds(examples, 3))
        .isNotEqualTo(CrossValidation.folds(examples, 4));
    assertThat(
            IntStream.range(0, 70)
                .boxed()
                .collect(
                    Collectors.groupingBy(
                        row -> folds[row] + " " + examples.get(row).cause(), Collectors.counting()))
                .values())
        .containsOnly(2L);

    examples.add(new Example(Cause.UNKNOWN, Cause.UNKNOWN, Map.of()));
    List<Answer> answers = CrossValidation.run(examples, Inputs.PAPER, 3);
    assertThat(answers).extracting(Answer::example).isEqualTo(examples);
    assertThat(answers.get(70).probabilities()).doesNotContainKey(Cause.UNKNOWN);
    assertThat(Confusion.of(answers, Answer::byModel).accuracy()).isGreaterThan(0.9);
  }

  @Test
  void macroF1WeighsEachTrueCauseAlike() {
    Confusion confusion =
        new Confusion()
            .add(Cause.QUEUEING, Cause.QUEUEING)
            .add(Cause.QUEUEING, Cause.UNKNOWN)
            .add(Cause.QUEUEING, Cause.NETWORK_STALL)
            .add(Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    assertThat(confusion.macroF1()).isCloseTo((0.5 + 2.0 / 3) / 2, within(1e-12));
    assertThat(confusion.accuracy()).isEqualTo(0.5);
  }

  @Test
  void aStoredModelAnswersAlikeFromManyThreadsEvenWhileItIsClosed() {
    Example example = examples(1, 2).get(0);
    try (Model trained = Trainer.train(examples(70, 1), Inputs.PAPER)) {
      byte[] bytes = trained.encode();
      Model read = Model.decode(bytes, "unversioned", 70);
      assertThat(
              IntStream.range(0, 40)
                  .parallel()
                  .mapToObj(
                      turn -> {
                        if (turn == 15) {
                          read.close();
                        }
                        return read.predict(example);
                      }))
          .containsOnly(trained.predict(example));

      bytes[bytes.length / 2] ^= 1;
      assertThatThrownBy(() -> Model.decode(bytes, "1", 70)).hasMessageContaining("damaged");
      assertThatThrownBy(() -> Model.decode(new byte[0], "1", 70)).hasMessageContaining("damaged");
    }
  }

  /** Each cause raises one input above the noise. */
  private static List<Example> examples(int count, long seed) {
    Random random = new Random(seed);
    List<Example> examples = new ArrayList<>();
    for (int row = 0; row < count; row++) {
      Map<String, Double> values = new HashMap<>();
      NAMES.forEach(name -> values.put(name, (double) random.nextInt(3)));
      values.put(NAMES.get(row % CAUSES.size()), 5.0);
      examples.add(new Example(CAUSES.get(row % CAUSES.size()), Cause.UNKNOWN, values));
    }
    return examples;
  }
}
