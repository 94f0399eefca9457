package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Cause;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import ml.dmlc.xgboost4j.java.Booster;
import ml.dmlc.xgboost4j.java.DMatrix;
import ml.dmlc.xgboost4j.java.XGBoost;
import ml.dmlc.xgboost4j.java.XGBoostError;

/** Trains XGBoost on one thread. The same examples in the same order give the same model. */
public final class Trainer {
  /** Few and shallow trees, since SHAP walks every one of them for each diagnosis. */
  private static final int ROUNDS = 40;

  private static final Map<String, Object> PARAMETERS =
      Map.of(
          "objective",
          "multi:softprob",
          "tree_method",
          "hist",
          "max_bin",
          64,
          "max_depth",
          4,
          "eta",
          0.25,
          // At the default of 1, a cause with a handful of labels never becomes confident.
          "min_child_weight",
          0.5,
          // Otherwise the one input that splits a cause off best is the only one ever used.
          "colsample_bynode",
          0.6,
          "seed",
          1,
          "nthread",
          1,
          "verbosity",
          0);

  private Trainer() {}

  /** Close the model when done with it. Throws {@link ModelException} if XGBoost cannot run. */
  public static Model train(List<Example> examples, Inputs inputs) {
    if (examples.isEmpty()) {
      throw new ModelException("there are no labelled incidents to train on");
    }
    NativeLibrary.require();
    List<Cause> classes = examples.stream().map(Example::cause).distinct().sorted().toList();
    Set<Cause> familiar =
        EnumSet.copyOf(inputs == Inputs.PAPER ? List.of(Cause.values()) : classes);
    examples.forEach(example -> familiar.add(example.byRules()));
    try {
      return new Model(
          new Trees(inputs.names(), classes, familiar, boost(examples, inputs, classes)),
          "unversioned",
          examples.size());
    } catch (XGBoostError e) {
      throw new ModelException("training failed", e);
    }
  }

  private static byte[] boost(List<Example> examples, Inputs inputs, List<Cause> classes)
      throws XGBoostError {
    float[] labels = new float[examples.size()];
    for (int row = 0; row < labels.length; row++) {
      labels[row] = classes.indexOf(examples.get(row).cause());
    }
    Map<String, Object> parameters = new HashMap<>(PARAMETERS);
    // XGBoost wants two classes at least; a lone cause gets an empty rival.
    parameters.put("num_class", Math.max(2, classes.size()));
    parameters.put("base_score", 0.5);
    DMatrix rows = NativeLibrary.matrix(examples, inputs.names());
    try {
      rows.setLabel(labels);
      Booster booster = XGBoost.train(rows, parameters, ROUNDS, Map.of(), null, null);
      try {
        return booster.toByteArray("ubj");
      } finally {
        booster.dispose();
      }
    } finally {
      rows.dispose();
    }
  }
}
