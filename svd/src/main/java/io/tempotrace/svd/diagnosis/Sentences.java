package io.tempotrace.svd.diagnosis;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.request.Phase;
import java.util.Comparator;
import java.util.Locale;

/** A diagnosis in words. */
final class Sentences {
  private Sentences() {}

  static String summary(Diagnosis diagnosis) {
    Miss miss = diagnosis.evidence().miss();
    String subject =
        switch (miss.kind()) {
          case END_TO_END -> "The request";
          case TIME_TO_FIRST_TOKEN -> "The first token";
          case TIME_PER_OUTPUT_TOKEN -> "Each output token";
        };
    String model =
        diagnosis.decidedBy() == Diagnosis.DecidedBy.MODEL
            ? " The model chose this over the rules' " + Labels.of(diagnosis.blame().cause()) + "."
            : "";
    return "%s took %s against an objective of %s: %s.%s"
        .formatted(
            subject,
            Durations.describe(miss.observedNs()),
            Durations.describe(miss.limitNs()),
            why(diagnosis) + decodeToo(diagnosis),
            model);
  }

  static String nextStep(Cause cause) {
    return switch (cause) {
      case PREFILL_SATURATION ->
          "Add prefill capacity, or lower the batch's token budget so that long prompts are chunked.";
      case KV_CACHE_MISS ->
          "Route requests that share a prefix to one replica, or give the KV cache more memory.";
      case SPECULATIVE_MISALIGNMENT ->
          "Draft fewer tokens for this traffic, or use a draft model that fits it.";
      case TENANT_INTERFERENCE ->
          "Ask the cluster's operator to isolate this GPU, or to raise this tenant's priority.";
      case SCHEDULER_PREEMPTION ->
          "Give the KV cache more memory, or admit fewer sequences at once.";
      case NETWORK_STALL -> "Check the links between these hosts for congestion and errors.";
      case QUEUEING -> "Add replicas or shed load: requests arrive faster than they are admitted.";
      case UNKNOWN ->
          "Look at the critical path. Engine and GPU metrics, or spans for the time outside the model, would tell more.";
    };
  }

  private static String why(Diagnosis diagnosis) {
    Evidence evidence = diagnosis.evidence();
    return switch (diagnosis.cause()) {
      case PREFILL_SATURATION ->
          took("prefill", evidence.of(Phase.PREFILL))
              + share(", with the GPU %s busy", evidence.get(Feature.GPU_UTILIZATION))
              + share(", in a batch %s full", evidence.get(Feature.BATCH_FILL_RATIO));
      case KV_CACHE_MISS ->
          took("prefill", evidence.of(Phase.PREFILL))
              + share(
                  ", with %s of the prompt missing from the KV cache",
                  evidence.get(Feature.KV_MISS_RATIO))
              + share(" (usually %s)", evidence.usual().kvMissRatio());
      case SPECULATIVE_MISALIGNMENT ->
          took("decode", evidence.of(Phase.DECODE))
              + share(
                  ", with %s of the drafts accepted", evidence.get(Feature.SPEC_ACCEPTANCE_RATE))
              + share(" (usually %s)", evidence.usual().specAcceptance());
      case TENANT_INTERFERENCE ->
          "it was suspended for another tenant for " + observed(evidence, Phase.CO_TENANT);
      case SCHEDULER_PREEMPTION ->
          evidence.of(Phase.PREEMPTION).observedNs() > 0
              ? "being preempted by the scheduler cost it " + observed(evidence, Phase.PREEMPTION)
              : took("decode", evidence.of(Phase.DECODE))
                  + ", while the engine was preempting requests";
      case NETWORK_STALL -> took("transfers", evidence.of(Phase.NETWORK));
      case QUEUEING ->
          "it waited "
              + observed(evidence, Phase.QUEUE)
              + " in the queue"
              + (evidence.get(Feature.QUEUE_DEPTH) >= 1
                  ? String.format(
                      Locale.ROOT, ", which was %.0f deep", evidence.get(Feature.QUEUE_DEPTH))
                  : "");
      case UNKNOWN -> unexplained(diagnosis);
    };
  }

  private static String decodeToo(Diagnosis diagnosis) {
    boolean ofPrefill =
        diagnosis.cause() == Cause.PREFILL_SATURATION || diagnosis.cause() == Cause.KV_CACHE_MISS;
    return ofPrefill && diagnosis.costNs() > diagnosis.evidence().of(Phase.PREFILL).excessNs()
        ? "; " + took("decode, which shares its batches,", diagnosis.evidence().of(Phase.DECODE))
        : "";
  }

  private static String unexplained(Diagnosis diagnosis) {
    Evidence evidence = diagnosis.evidence();
    Excess most =
        evidence.excess().values().stream()
            .max(Comparator.comparingLong(Excess::excessNs))
            .orElseThrow();
    String name =
        most.phase() == Phase.UNOBSERVED
            ? "time outside the model's stages, mostly at " + evidence.request().outside() + ","
            : Labels.of(most.phase());
    return !most.usual().isKnown() || diagnosis.costNs() > 0
        ? took(name, most) + ", and nothing that was recorded explains it"
        : "no phase was much longer than is usual for a request of its size";
  }

  private static String took(String name, Excess excess) {
    return name
        + " took "
        + Durations.describe(excess.observedNs())
        + (excess.usual().isKnown()
            ? " against a usual " + Durations.describe(Math.round(excess.usual().value()))
            : "");
  }

  private static String observed(Evidence evidence, Phase phase) {
    return Durations.describe(evidence.of(phase).observedNs());
  }

  private static String share(String format, double ratio) {
    return Double.isNaN(ratio) ? "" : format.formatted(Math.round(100 * ratio) + "%");
  }
}
