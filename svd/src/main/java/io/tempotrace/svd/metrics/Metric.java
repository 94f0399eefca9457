package io.tempotrace.svd.metrics;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a diagnosis uses of all that engines and GPUs export. */
public enum Metric {
  KV_CACHE_USAGE(
      Kind.GAUGE, 1, "vllm:kv_cache_usage_perc", "vllm:gpu_cache_usage_perc", "sglang:token_usage"),
  CACHE_HIT_TOKENS(
      Kind.COUNTER, "vllm:prefix_cache_hits", "vllm:gpu_prefix_cache_hits", "sglang:cached_tokens"),
  /** Found through a KV connector, after the engine's own cache had missed. */
  EXTERNAL_HIT_TOKENS(Kind.COUNTER, "vllm:external_prefix_cache_hits"),
  // SGLang's cache_hit_rate gauge is of its last batch alone, and 0 while it decodes.
  CACHE_QUERY_TOKENS(
      Kind.COUNTER,
      "vllm:prefix_cache_queries",
      "vllm:gpu_prefix_cache_queries",
      "sglang:prompt_tokens"),
  PREEMPTIONS(Kind.COUNTER, "vllm:num_preemptions", "sglang:num_retracted_requests"),
  ACCEPTED_TOKENS(Kind.COUNTER, "vllm:spec_decode_num_accepted_tokens"),
  DRAFT_TOKENS(Kind.COUNTER, "vllm:spec_decode_num_draft_tokens"),
  ACCEPTANCE_RATE(Kind.GAUGE, 1, "sglang:spec_accept_rate"),
  REQUESTS_WAITING(Kind.GAUGE, "vllm:num_requests_waiting", "sglang:num_queue_reqs"),
  REQUESTS_RUNNING(Kind.GAUGE, "vllm:num_requests_running", "sglang:num_running_reqs"),
  /** Configured, since vLLM does not export it. */
  MAX_BATCH_SIZE(Kind.GAUGE),
  SM_ACTIVE(Kind.GPU, 1, "DCGM_FI_PROF_SM_ACTIVE"),
  GR_ENGINE_ACTIVE(Kind.GPU, 1, "DCGM_FI_PROF_GR_ENGINE_ACTIVE"),
  GPU_UTIL_PERCENT(Kind.GPU, 100, "DCGM_FI_DEV_GPU_UTIL"),
  MEMORY_USED_MIB(Kind.GPU, 1e9, "DCGM_FI_DEV_FB_USED"),
  MEMORY_FREE_MIB(Kind.GPU, 1e9, "DCGM_FI_DEV_FB_FREE");

  private enum Kind {
    COUNTER,
    GAUGE,
    GPU
  }

  private static final Map<String, Metric> BY_NAME = new HashMap<>();

  static {
    for (Metric metric : values()) {
      metric.names.forEach(name -> BY_NAME.put(plain(name), metric));
    }
  }

  private final Kind kind;
  private final double most;

  @SuppressWarnings("ImmutableEnumChecker") // Made by List.of.
  private final List<String> names;

  Metric(Kind kind, String... names) {
    this(kind, Long.MAX_VALUE, names);
  }

  Metric(Kind kind, double most, String... names) {
    this.kind = kind;
    this.most = most;
    this.names = List.of(names);
  }

  /** Null if no diagnosis uses it. */
  public static @Nullable Metric named(String name) {
    return BY_NAME.get(plain(name));
  }

  public boolean isCounter() {
    return kind == Kind.COUNTER;
  }

  public boolean isOfGpu() {
    return kind == Kind.GPU;
  }

  /** False also for NaN, and for the huge numbers by which DCGM says that it has no reading. */
  public boolean allows(double value) {
    return value >= 0 && value <= most;
  }

  /** Collectors and relays change the punctuation, and add or drop a counter's suffix. */
  private static String plain(String name) {
    String plain = name.replace(':', '_').replace('.', '_').toLowerCase(Locale.ROOT);
    return plain.endsWith("_total")
        ? plain.substring(0, plain.length() - "_total".length())
        : plain;
  }
}
