package io.tempotrace.svd.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Stratified five-fold cross-validation. */
public final class CrossValidation {
  public static final int FOLDS = 5;

  private CrossValidation() {}

  /** For each example, in order, the answer of a model that was trained on the other folds. */
  public static List<Answer> run(List<Example> examples, Inputs inputs, long seed) {
    int[] folds = folds(examples, seed);
    List<Iterator<Answer>> answers = new ArrayList<>();
    for (int fold = 0; fold < Math.min(FOLDS, examples.size()); fold++) {
      List<Example> tested = new ArrayList<>();
      List<Example> trained = new ArrayList<>();
      for (int row = 0; row < folds.length; row++) {
        (folds[row] == fold ? tested : trained).add(examples.get(row));
      }
      try (Model model = Trainer.train(trained, inputs)) {
        answers.add(model.answer(tested).iterator());
      }
    }
    return Arrays.stream(folds).mapToObj(fold -> answers.get(fold).next()).toList();
  }

  /** Each example's fold. Every cause is shuffled and dealt out in turn, like cards. */
  public static int[] folds(List<Example> examples, long seed) {
    List<Integer> rows = new ArrayList<>(IntStream.range(0, examples.size()).boxed().toList());
    Collections.shuffle(rows, new Random(seed));
    rows.sort(Comparator.comparing(row -> examples.get(row).cause()));
    int[] folds = new int[rows.size()];
    for (int turn = 0; turn < folds.length; turn++) {
      folds[rows.get(turn)] = turn % FOLDS;
    }
    return folds;
  }
}
