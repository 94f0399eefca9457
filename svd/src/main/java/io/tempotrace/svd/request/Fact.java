package io.tempotrace.svd.request;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The attributes that a diagnosis reads. */
public enum Fact {
  SLO_MS("tt.slo_ms"),
  PROMPT_TOKENS("tt.prompt_len", "gen_ai.usage.prompt_tokens", "gen_ai.usage.input_tokens"),
  OUTPUT_TOKENS("gen_ai.usage.completion_tokens", "gen_ai.usage.output_tokens"),
  CACHED_TOKENS("gen_ai.usage.cached_tokens"),
  MODEL("gen_ai.response.model", "gen_ai.request.model"),
  KV_MISS_RATIO("tt.kv_miss_ratio"),
  TTFT_MS("tt.ttft_ms"),
  GPU_UTIL("tt.gpu_util"),
  BATCH_SIZE("tt.batch_size"),
  MAX_BATCH_SIZE("tt.max_batch_size"),
  SPEC_ACCEPTED("tt.spec_accepted"),
  CORRECT_DRAFTS("num_correct_drafts"),
  DECISION("tt.decision"),
  NUM_PREEMPTED("tt.num_preempted"),
  QUEUE_DEPTH("tt.queue_depth"),
  PREEMPTED_BY("tt.preempted_by"),
  SIZE_BYTES("tt.size_bytes"),
  OP_TYPE("tt.op_type"),
  QUEUE_S("gen_ai.latency.time_in_queue"),
  TTFT_S("gen_ai.latency.time_to_first_token"),
  PREFILL_S("gen_ai.latency.time_in_model_prefill"),
  DECODE_S("gen_ai.latency.time_in_model_decode");

  private static final Map<String, Fact> BY_KEY =
      Arrays.stream(values())
          .flatMap(fact -> fact.keys.stream().map(key -> Map.entry(key, fact)))
          .collect(Collectors.toUnmodifiableMap(Map.Entry::getKey, Map.Entry::getValue));

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> keys;

  Fact(String... keys) {
    this.keys = List.of(keys);
  }

  static @Nullable Fact named(String key) {
    return BY_KEY.get(key);
  }
}
