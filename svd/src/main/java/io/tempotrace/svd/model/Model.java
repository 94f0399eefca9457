package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Blame;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Classifier;
import io.tempotrace.svd.diagnosis.Evidence;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import ml.dmlc.xgboost4j.java.Booster;
import ml.dmlc.xgboost4j.java.DMatrix;
import ml.dmlc.xgboost4j.java.XGBoost;
import ml.dmlc.xgboost4j.java.XGBoostError;
import org.jspecify.annotations.Nullable;

/**
 * A trained XGBoost model. Thread-safe.
 *
 * <p>Trees are sure of themselves even on what they never saw. So where the rules name a cause that
 * was neither a label nor the rules' answer in training, a model on the product's inputs gives no
 * probabilities, and the rules stand.
 */
public final class Model implements Classifier, AutoCloseable {
  private final Trees trees;
  private final String version;
  private final int labels;
  private @Nullable Booster booster;
  private boolean closed;

  Model(Trees trees, String version, int labels) {
    this.trees = trees;
    this.version = version;
    this.labels = labels;
  }

  /** Loads what {@link #encode} gave, or throws {@link ModelException}. */
  public static Model decode(byte[] bytes, String version, int labels) {
    Model model = new Model(Trees.decode(bytes), version, labels);
    NativeLibrary.require();
    model.run(List.of(new Example(Cause.UNKNOWN, Cause.UNKNOWN, Map.of())), false);
    return model;
  }

  public byte[] encode() {
    return trees.encode();
  }

  @Override
  public int labels() {
    return labels;
  }

  @Override
  public Prediction predict(Evidence evidence, Blame blame) {
    return predict(Example.of(evidence, blame, Cause.UNKNOWN));
  }

  /**
   * The example's label is not looked at. Contributions are log-odds, the largest in size first.
   */
  public Prediction predict(Example example) {
    if (!trees.familiar().contains(example.byRules())) {
      return new Prediction(version, Map.of(), Map.of());
    }
    // A class's contributions and its bias add up to its margin, so one call gives both answers.
    float[] shap = run(List.of(example), true)[0];
    int width = trees.inputs().size() + 1;
    double[] margins = new double[shap.length / width];
    for (int cell = 0; cell < shap.length; cell++) {
      margins[cell / width] += shap[cell];
    }
    int likeliest =
        IntStream.range(0, trees.classes().size())
            .reduce(0, (best, each) -> margins[each] > margins[best] ? each : best);
    double total = Arrays.stream(margins).map(each -> Math.exp(each - margins[likeliest])).sum();
    Map<String, Double> contributions = new LinkedHashMap<>();
    IntStream.range(0, width - 1)
        .mapToObj(
            input -> Map.entry(trees.inputs().get(input), (double) shap[likeliest * width + input]))
        .sorted(Comparator.comparingDouble(entry -> -Math.abs(entry.getValue())))
        .forEach(entry -> contributions.put(entry.getKey(), entry.getValue()));
    return new Prediction(
        version,
        byCause(each -> Math.exp(margins[each] - margins[likeliest]) / total),
        contributions);
  }

  /** The answers for many examples at once, without SHAP. Their labels are not looked at. */
  public List<Answer> answer(List<Example> examples) {
    float[][] rows = examples.isEmpty() ? new float[0][] : run(examples, false);
    List<Answer> answers = new ArrayList<>();
    for (float[] row : rows) {
      Example example = examples.get(answers.size());
      boolean familiar = trees.familiar().contains(example.byRules());
      answers.add(new Answer(example, familiar ? byCause(each -> row[each]) : Map.of()));
    }
    return answers;
  }

  /** Frees its native memory. A caller that still holds the model is answered, only slowly. */
  @Override
  public synchronized void close() {
    closed = true;
    if (booster != null) {
      booster.dispose();
      booster = null;
    }
  }

  private Map<Cause, Double> byCause(java.util.function.IntToDoubleFunction probability) {
    Map<Cause, Double> probabilities = new EnumMap<>(Cause.class);
    for (int each = 0; each < trees.classes().size(); each++) {
      probabilities.put(trees.classes().get(each), probability.applyAsDouble(each));
    }
    return probabilities;
  }

  private synchronized float[][] run(List<Example> examples, boolean shap) {
    try {
      if (booster == null) {
        booster = XGBoost.loadModel(trees.booster());
        booster.setParam("nthread", 1);
      }
      DMatrix rows = NativeLibrary.matrix(examples, trees.inputs());
      try {
        return shap ? booster.predictContrib(rows, 0) : booster.predict(rows);
      } finally {
        rows.dispose();
      }
    } catch (XGBoostError | IOException e) {
      throw new ModelException("XGBoost cannot run the model", e);
    } finally {
      if (closed) {
        close();
      }
    }
  }
}
