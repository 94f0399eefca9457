package io.tempotrace.svd.model;

import io.tempotrace.core.span.Labels;
import io.tempotrace.svd.diagnosis.Blame;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.diagnosis.Excess;
import io.tempotrace.svd.diagnosis.Feature;
import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Signals;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** What a model may look at. */
public enum Inputs {
  /** The 14 features of the paper's section 5.3.2. */
  PAPER,
  /** Those, where the excess time went, how far the signals moved, and the rules' own answer. */
  PRODUCT;

  public List<String> names() {
    Stream<String> features = Arrays.stream(Feature.values()).map(Labels::of);
    return this == PAPER
        ? features.toList()
        : Stream.concat(features, Added.READERS.keySet().stream()).toList();
  }

  /** All of the product's inputs that are known, by name. */
  static Map<String, Double> read(Evidence evidence, Blame blame) {
    Map<String, Double> values = new HashMap<>();
    for (Feature feature : Feature.values()) {
      values.put(Labels.of(feature), evidence.get(feature));
    }
    Added.READERS.forEach(
        (name, reader) -> values.put(name, reader.applyAsDouble(evidence, blame)));
    values.values().removeIf(value -> !Double.isFinite(value));
    return values;
  }

  private static final class Added {
    static final Map<String, java.util.function.ToDoubleBiFunction<Evidence, Blame>> READERS =
        new LinkedHashMap<>();

    static {
      for (Phase phase : Phase.values()) {
        READERS.put(
            Labels.of(phase) + "_excess_share", (evidence, blame) -> share(evidence, phase));
      }
      shift(Feature.GPU_UTILIZATION, Signals::gpuUtil);
      shift(Feature.BATCH_FILL_RATIO, Signals::batchFill);
      shift(Feature.KV_MISS_RATIO, Signals::kvMissRatio);
      shift(Feature.SPEC_ACCEPTANCE_RATE, Signals::specAcceptance);
      shift(Feature.QUEUE_DEPTH, Signals::queueDepth);
      shift(Feature.KV_EVICTION_RATE, Signals::evictionsPerSecond);
      shift(Feature.GPU_MEMORY_HEADROOM, Signals::memoryHeadroom);
      for (Cause cause : Cause.values()) {
        READERS.put(
            "rules_say_" + Labels.of(cause), (evidence, blame) -> blame.cause() == cause ? 1 : 0);
      }
    }

    private static void shift(Feature feature, ToDoubleFunction<Signals> usual) {
      READERS.put(
          Labels.of(feature) + "_shift",
          (evidence, blame) -> evidence.get(feature) - usual.applyAsDouble(evidence.usual()));
    }

    /** NaN where no phase has any excess. */
    private static double share(Evidence evidence, Phase phase) {
      return (double) evidence.of(phase).excessNs()
          / evidence.excess().values().stream().mapToLong(Excess::excessNs).sum();
    }
  }
}
