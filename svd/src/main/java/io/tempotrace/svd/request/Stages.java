package io.tempotrace.svd.request;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a span is to a model server: by our types, by SGLang's names, or by vLLM's latencies. */
final class Stages {
  private static final Map<String, Phase> SGLANG =
      Map.ofEntries(
          Map.entry("prefill_waiting", Phase.QUEUE),
          Map.entry("decode_waiting", Phase.QUEUE),
          Map.entry("prefill_forward", Phase.PREFILL),
          Map.entry("chunked_prefill", Phase.PREFILL),
          Map.entry("mm_encode", Phase.PREFILL),
          Map.entry("decode_forward", Phase.DECODE),
          Map.entry("decode_loop", Phase.DECODE),
          Map.entry("spec_draft", Phase.DECODE),
          Map.entry("spec_verify", Phase.DECODE),
          Map.entry("prefill_transfer_kv_cache", Phase.NETWORK));

  private static final Set<String> QUEUES = Set.of("queue", "queued", "queueing", "queue_wait");

  private Stages() {}

  /** Null if the span is no stage by itself. */
  static @Nullable Phase of(Span span, Facts facts, int tenant) {
    if (span.type() == null) {
      return QUEUES.contains(span.name().toLowerCase(Locale.ROOT))
          ? Phase.QUEUE
          : SGLANG.get(span.name());
    }
    return switch (span.type()) {
      case PREFILL -> Phase.PREFILL;
      case DECODE -> Phase.DECODE;
      case COLLECTIVE -> Phase.NETWORK;
      case SCHEDULER ->
          isPreempt(span, facts) || facts.is(Fact.DECISION, "resume")
              ? Phase.PREEMPTION
              : Phase.QUEUE;
      case PREEMPTION ->
          facts.number(Fact.PREEMPTED_BY) == tenant ? Phase.PREEMPTION : Phase.CO_TENANT;
      case KERNEL, PIPELINE -> null;
    };
  }

  static boolean isPreempt(Span span, Facts facts) {
    return span.type() == SpanType.SCHEDULER && facts.is(Fact.DECISION, "preempt");
  }

  static boolean isSglang(Span span) {
    return span.type() == null && SGLANG.containsKey(span.name());
  }

  /**
   * Queue, prefill and decode, worked out from the latencies on a whole request's span. vLLM counts
   * the first token from arrival, so prefill ends there and the queue lies right before it.
   */
  static List<Stretch> derived(int span, long startNs, long endNs, Facts facts) {
    double queue = facts.number(Fact.QUEUE_S);
    double prefill = facts.number(Fact.PREFILL_S);
    double firstToken = Signals.first(facts.number(Fact.TTFT_S), Signals.first(queue, 0) + prefill);
    if (Double.isNaN(firstToken) && Double.isNaN(queue)) {
      return List.of();
    }
    double waited = Signals.first(queue, 0);
    double scheduled = Math.max(waited, Signals.first(firstToken - prefill, waited));
    double[] seconds = {
      scheduled - waited,
      scheduled,
      Math.max(scheduled, Signals.first(firstToken, scheduled)),
      Double.isNaN(firstToken)
          ? 0
          : firstToken + Signals.first(facts.number(Fact.DECODE_S), Double.MAX_VALUE)
    };
    List<Stretch> parts = new ArrayList<>();
    List<Phase> phases = List.of(Phase.QUEUE, Phase.PREFILL, Phase.DECODE);
    for (int i = 0; i < phases.size(); i++) {
      long fromNs = startNs + Math.min(endNs - startNs, Math.round(seconds[i] * 1e9));
      long toNs = startNs + Math.min(endNs - startNs, Math.round(seconds[i + 1] * 1e9));
      if (toNs > fromNs) {
        parts.add(new Stretch(phases.get(i), span, fromNs, toNs));
      }
    }
    return parts;
  }
}
