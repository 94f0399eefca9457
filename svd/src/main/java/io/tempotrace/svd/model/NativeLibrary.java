package io.tempotrace.svd.model;

import java.util.List;
import java.util.Optional;
import ml.dmlc.xgboost4j.java.DMatrix;
import ml.dmlc.xgboost4j.java.XGBoostError;

/** XGBoost's native code. It is unpacked and loaded on the first call here, and not before. */
public final class NativeLibrary {
  private static final Optional<String> PROBLEM = load();

  private NativeLibrary() {}

  /** Why no model can be trained or run in this process, if so. */
  public static Optional<String> problem() {
    return PROBLEM;
  }

  static void require() {
    if (PROBLEM.isPresent()) {
      throw new ModelException(PROBLEM.get());
    }
  }

  /** One row for each example. The caller disposes of it. */
  static DMatrix matrix(List<Example> examples, List<String> inputs) throws XGBoostError {
    float[] cells = new float[examples.size() * inputs.size()];
    int next = 0;
    for (Example example : examples) {
      for (String input : inputs) {
        // XGBoost refuses what a float turns into infinity.
        cells[next++] = (float) Math.max(-1e30, Math.min(1e30, example.value(input)));
      }
    }
    return new DMatrix(cells, examples.size(), inputs.size(), Float.NaN);
  }

  private static Optional<String> load() {
    try {
      new DMatrix(new float[1], 1, 1, Float.NaN).dispose();
      return Optional.empty();
    } catch (XGBoostError | LinkageError | RuntimeException e) {
      Throwable root = e;
      while (root.getCause() != null) {
        root = root.getCause();
      }
      String cause = String.valueOf(root.getMessage());
      return Optional.of(
          cause.contains("libgomp") || cause.contains("libomp")
              ? "XGBoost cannot load its OpenMP runtime, libgomp; install it (apt install libgomp1,"
                  + " dnf install libgomp, or brew install libomp) and restart"
              : "XGBoost's native library cannot be loaded ("
                  + cause
                  + "); it needs glibc on Linux,"
                  + " and a java.io.tmpdir from which code may run");
    }
  }
}
