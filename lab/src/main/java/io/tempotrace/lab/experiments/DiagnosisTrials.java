package io.tempotrace.lab.experiments;

import static java.util.Objects.requireNonNull;

import io.tempotrace.lab.serving.Corpus;
import io.tempotrace.lab.serving.Corpus.Case;
import io.tempotrace.lab.serving.Deployment;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Inputs;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.Trainer;
import java.util.List;
import java.util.Map;

/** Held-out incidents, and each method's answers to them. */
record DiagnosisTrials(List<Case> cases, Map<String, Answers> answers) {
  static DiagnosisTrials run(int incidents, int servers, long seed) {
    List<Example> training =
        new Corpus(Deployment.Side.TRAINING, servers, seed).examples(incidents);
    List<Case> cases = new Corpus(Deployment.Side.HELD_OUT, servers, seed).incidents(incidents);
    try (Model paper = Trainer.train(training, Inputs.PAPER);
        Model product = Trainer.train(training, Inputs.PRODUCT)) {
      return new DiagnosisTrials(cases, DiagnosisExperiment.answer(cases, paper, product));
    }
  }

  Answers of(String method) {
    return requireNonNull(answers.get(method));
  }
}
