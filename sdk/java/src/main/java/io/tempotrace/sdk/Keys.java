package io.tempotrace.sdk;

import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.api.common.Attributes;

/** The {@code tt.} attributes, as docs/formats.md describes them. */
public final class Keys {
  public static final AttributeKey<String> EXT = text("ext");
  public static final AttributeKey<String> SPAN_TYPE = text("span_type");
  public static final AttributeKey<Long> RANK = number("rank");
  public static final AttributeKey<String> STREAM = text("stream");
  public static final AttributeKey<Long> STEP = number("step");
  public static final AttributeKey<Long> TIER = number("tier");
  public static final AttributeKey<Double> SAMPLE_RATE = fraction("sample_rate");
  public static final AttributeKey<Double> SLO_MS = fraction("slo_ms");
  public static final AttributeKey<String> KERNEL_NAME = text("kernel_name");
  public static final AttributeKey<String> GRID = text("grid");
  public static final AttributeKey<String> BLOCK = text("block");
  public static final AttributeKey<Long> SMEM = number("smem");
  public static final AttributeKey<String> COLLECTIVE_ID = text("collective_id");
  public static final AttributeKey<Long> COLLECTIVE_SEQUENCE = number("collective_seq");
  public static final AttributeKey<String> OP_TYPE = text("op_type");
  public static final AttributeKey<String> COMM_ID = text("comm_id");
  public static final AttributeKey<Long> COMM_SIZE = number("comm_size");
  public static final AttributeKey<Long> SIZE_BYTES = number("size_bytes");
  public static final AttributeKey<String> ALGO = text("algo");
  public static final AttributeKey<Long> ROOT = number("root");
  public static final AttributeKey<Long> PEER = number("peer");
  public static final AttributeKey<Long> STAGE_ID = number("stage_id");
  public static final AttributeKey<Long> MICRO_BATCH_ID = number("micro_batch_id");
  public static final AttributeKey<String> DIRECTION = text("direction");
  public static final AttributeKey<Double> MEM_GB = fraction("mem_gb");
  public static final AttributeKey<String> REQUEST_ID = text("request_id");
  public static final AttributeKey<Long> PROMPT_LEN = number("prompt_len");
  public static final AttributeKey<Double> KV_MISS_RATIO = fraction("kv_miss_ratio");
  public static final AttributeKey<Double> TTFT_MS = fraction("ttft_ms");
  public static final AttributeKey<Double> GPU_UTIL = fraction("gpu_util");
  public static final AttributeKey<Long> BATCH_SIZE = number("batch_size");
  public static final AttributeKey<Long> MAX_BATCH_SIZE = number("max_batch_size");
  public static final AttributeKey<Long> STEP_ID = number("step_id");
  public static final AttributeKey<Boolean> SPEC_ACCEPTED =
      AttributeKey.booleanKey("tt.spec_accepted");
  public static final AttributeKey<String> DECISION = text("decision");
  public static final AttributeKey<Long> NUM_PREEMPTED = number("num_preempted");
  public static final AttributeKey<String> PREEMPTION_CAUSE = text("preemption_cause");
  public static final AttributeKey<Long> QUEUE_DEPTH = number("queue_depth");
  public static final AttributeKey<Long> PREEMPTED_BY = number("preempted_by");

  /** For a link: that span ended before this one started. */
  public static final Attributes AFTER = Attributes.of(text("edge"), "after");

  private Keys() {}

  private static AttributeKey<String> text(String name) {
    return AttributeKey.stringKey("tt." + name);
  }

  private static AttributeKey<Long> number(String name) {
    return AttributeKey.longKey("tt." + name);
  }

  private static AttributeKey<Double> fraction(String name) {
    return AttributeKey.doubleKey("tt." + name);
  }
}
