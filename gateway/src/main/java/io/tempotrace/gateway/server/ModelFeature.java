package io.tempotrace.gateway.server;

import io.tempotrace.gateway.diagnosis.Incidents;
import io.tempotrace.svd.diagnosis.Classifier;
import org.jspecify.annotations.Nullable;

/** Labels, and the models that are trained on them. */
final class ModelFeature implements Feature {
  ModelFeature(Shared shared, Incidents incidents) {}

  /** The tenant's deployed model, if any. Never waits for training. */
  @Nullable Classifier of(int tenant) {
    return null;
  }
}
