package io.tempotrace.svd.diagnosis;

import static java.util.Objects.requireNonNull;

import io.tempotrace.query.statistics.Sample;
import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.baseline.Quantity;
import io.tempotrace.svd.baseline.Reading;
import io.tempotrace.svd.baseline.Usual;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.Signals;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Sets one request beside its baselines: the excess of each phase, and the features. */
final class Comparison {
  private static final Usual ZERO = new Usual(0, 0, false);

  /** So many like transfers in one request are a baseline for one another. */
  private static final int SELF_BASELINE = 8;

  private static final int MOST_EXTRAPOLATION = 64;

  private final Request request;
  private final Miss miss;
  private final Baselines baselines;
  private double worstTransferZ = Double.NaN;

  Comparison(Request request, Miss miss, Baselines baselines) {
    this.request = request;
    this.miss = miss;
    this.baselines = baselines;
  }

  Evidence evidence() {
    Map<Phase, Excess> excess = new EnumMap<>(Phase.class);
    for (Phase phase : Phase.values()) {
      long observedNs = request.timeIn(phase, miss.fromNs(), miss.toNs());
      excess.put(phase, new Excess(phase, observedNs, observedNs == 0 ? ZERO : usual(phase)));
    }
    Signals usual =
        new Signals(
            settled(Quantity.GPU_UTIL),
            settled(Quantity.BATCH_FILL),
            settled(Quantity.KV_MISS_RATIO),
            settled(Quantity.SPEC_ACCEPTANCE),
            Double.NaN,
            Double.NaN,
            Double.NaN);
    return new Evidence(
        request,
        miss,
        features(requireNonNull(excess.get(Phase.NETWORK))),
        excess,
        usual,
        settled(Quantity.TOKENS_PER_STEP) / Reading.of(Quantity.TOKENS_PER_STEP, request).value());
  }

  private Usual usual(Phase phase) {
    return switch (phase) {
      case QUEUE -> {
        // Waiting is never scatter: whatever is above the usual is the queue's doing.
        double usualNs = settled(Quantity.QUEUE);
        yield Double.isNaN(usualNs) ? ZERO : new Usual(usualNs, 0, false);
      }
      case PREFILL -> usual(Quantity.PREFILL);
      case DECODE -> decode();
      case NETWORK -> network();
      case PREEMPTION, CO_TENANT -> ZERO;
      case UNOBSERVED ->
          sum(
              miss.fromNs() < request.firstTokenNs()
                  ? usual(Quantity.UNOBSERVED_BEFORE_TOKEN)
                  : ZERO,
              miss.toNs() > request.firstTokenNs() ? usual(Quantity.UNOBSERVED_AFTER_TOKEN) : ZERO);
    };
  }

  /**
   * Rejected drafts add steps rather than lengthen them. Where tokens are not counted, that shows
   * only in the tokens that the drafts imply, and counts only if decoding as a whole was long too.
   */
  private Usual decode() {
    Usual byToken =
        whole(
            Reading.countsOnlySteps(request)
                ? Quantity.DECODE_PER_STEP
                : Quantity.DECODE_PER_TOKEN);
    Usual implied = whole(Quantity.DECODE_PER_IMPLIED_TOKEN);
    Usual total = usual(Quantity.DECODE);
    double valueNs = Math.max(implied.value(), total.value());
    return valueNs < byToken.value()
        ? new Usual(valueNs, implied.sigma(), implied.provisional())
        : byToken;
  }

  private Usual whole(Quantity perToken) {
    return usual(perToken)
        .times((double) request.timeIn(Phase.DECODE) / Reading.of(perToken, request).value());
  }

  private Usual network() {
    Map<String, List<Reading>> kinds =
        request.transfers().stream()
            .filter(
                transfer -> transfer.startNs() >= miss.fromNs() && transfer.startNs() < miss.toNs())
            .map(Reading::of)
            .collect(Collectors.groupingBy(Reading::part));
    Usual total = ZERO;
    boolean anyKnown = false;
    for (List<Reading> alike : kinds.values()) {
      Map<Double, Usual> bySize = new HashMap<>();
      for (Reading reading : alike) {
        Usual usual = bySize.computeIfAbsent(reading.size(), size -> usual(reading, alike));
        // A kind that was never seen cannot be called slow.
        total = sum(total, usual.isKnown() ? usual : new Usual(reading.value(), 0, false));
        if (usual.isKnown() && !(usual.zScore(reading.value()) <= worstTransferZ)) {
          worstTransferZ = usual.zScore(reading.value());
        }
        anyKnown |= usual.isKnown();
      }
    }
    return anyKnown ? total : Usual.UNKNOWN;
  }

  private Usual usual(Reading transfer, List<Reading> alike) {
    Usual learnt = learnt(transfer);
    if (learnt.isKnown() || alike.size() < SELF_BASELINE) {
      return learnt;
    }
    Sample own = new Sample();
    alike.forEach(reading -> own.add(reading.value()));
    return Usual.of(own, 0.5, true);
  }

  /**
   * An incident swells batches, and so sends sizes that healthy requests never did. A smaller
   * transfer's time, grown in proportion, is the most that those should take.
   */
  private Usual learnt(Reading transfer) {
    Usual own = baselines.usual(request.workload(), transfer);
    for (int times = 4; own.provisional() && times <= MOST_EXTRAPOLATION; times *= 4) {
      Usual smaller = baselines.usual(request.workload(), transfer.shrunk(times));
      if (!smaller.provisional()) {
        return smaller.times(times);
      }
    }
    return own;
  }

  private Map<Feature, Double> features(Excess network) {
    Signals signals = request.signals();
    Map<Feature, Double> features = new EnumMap<>(Feature.class);
    for (Feature feature : Feature.values()) {
      double value =
          switch (feature) {
            case GPU_UTILIZATION -> signals.gpuUtil();
            case KV_MISS_RATIO -> signals.kvMissRatio();
            case SPEC_ACCEPTANCE_RATE -> signals.specAcceptance();
            case PREEMPTION_COUNT -> request.preemptions();
            case COLLECTIVE_DURATION_ZSCORE -> worstTransferZ;
            case QUEUE_DEPTH -> signals.queueDepth();
            case BATCH_FILL_RATIO -> signals.batchFill();
            case DECODE_LATENCY_P99 -> p99Ms(request.decodeSteps(), Quantity.DECODE_PER_TOKEN);
            case PREFILL_LATENCY_P99 -> p99Ms(request.prefillSteps(), Quantity.PREFILL);
            case NETWORK_CONGESTION_INDEX -> network.observedNs() / network.usual().value();
            case SCHEDULER_DECISION_RATE -> request.decisionsPerSecond();
            case KV_EVICTION_RATE -> signals.evictionsPerSecond();
            case GPU_MEMORY_HEADROOM -> signals.memoryHeadroom();
            case TTFT_ZSCORE -> usual(Quantity.FIRST_TOKEN).zScore(request.timeToFirstTokenNs());
          };
      features.put(feature, Double.isFinite(value) ? value : Double.NaN);
    }
    return features;
  }

  /** With no spans of the steps, their mean stands in. */
  private double p99Ms(List<Long> stepsNs, Quantity mean) {
    Sample steps = new Sample();
    stepsNs.forEach(step -> steps.add(step.doubleValue()));
    return (stepsNs.isEmpty() ? Reading.of(mean, request).value() : steps.quantile(0.99)) / 1e6;
  }

  private Usual usual(Quantity quantity) {
    return baselines.usual(request.workload(), Reading.of(quantity, request));
  }

  private double settled(Quantity quantity) {
    Usual usual = usual(quantity);
    return usual.provisional() ? Double.NaN : usual.value();
  }

  /** Parts of one request rise and fall together, so their scatter adds up in full. */
  private static Usual sum(Usual a, Usual b) {
    return new Usual(
        a.value() + b.value(), a.sigma() + b.sigma(), a.provisional() || b.provisional());
  }
}
