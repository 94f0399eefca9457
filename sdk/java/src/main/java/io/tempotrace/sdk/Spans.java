package io.tempotrace.sdk;

import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanBuilder;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.SpanType;

/** Builders for the seven span types, with what each must have. Add the rest from {@link Keys}. */
public record Spans(Tracer tracer) {
  public enum Decision {
    ADMIT,
    PREEMPT,
    RESUME
  }

  /**
   * A process's place in a group that runs collectives.
   *
   * @param id the same on every member
   */
  public record Communicator(String id, int size, int rank) {}

  public SpanBuilder kernel(String name, int rank, String stream) {
    return typed(SpanType.KERNEL, name)
        .setAttribute(Keys.KERNEL_NAME, name)
        .setAttribute(Keys.RANK, rank)
        .setAttribute(Keys.STREAM, stream);
  }

  /** {@code sequence} counts the communicator's collectives, and so is the same on every member. */
  public SpanBuilder collective(
      CollectiveOp op, Communicator group, long sequence, long sizeBytes) {
    return typed(SpanType.COLLECTIVE, Labels.of(op))
        .setAttribute(Keys.COLLECTIVE_ID, group.id() + "/" + sequence)
        .setAttribute(Keys.COLLECTIVE_SEQUENCE, sequence)
        .setAttribute(Keys.OP_TYPE, Labels.of(op))
        .setAttribute(Keys.COMM_ID, group.id())
        .setAttribute(Keys.COMM_SIZE, group.size())
        .setAttribute(Keys.RANK, group.rank())
        .setAttribute(Keys.SIZE_BYTES, sizeBytes);
  }

  public SpanBuilder pipeline(int stage, int microBatch, boolean forward) {
    String direction = forward ? "forward" : "backward";
    return typed(SpanType.PIPELINE, direction)
        .setAttribute(Keys.STAGE_ID, stage)
        .setAttribute(Keys.MICRO_BATCH_ID, microBatch)
        .setAttribute(Keys.DIRECTION, direction);
  }

  public SpanBuilder prefill(String requestId, int promptTokens) {
    return typed(SpanType.PREFILL, "prefill")
        .setAttribute(Keys.REQUEST_ID, requestId)
        .setAttribute(Keys.PROMPT_LEN, promptTokens);
  }

  public SpanBuilder decode(String requestId, int step) {
    return typed(SpanType.DECODE, "decode")
        .setAttribute(Keys.REQUEST_ID, requestId)
        .setAttribute(Keys.STEP_ID, step);
  }

  public SpanBuilder scheduler(Decision decision, int queueDepth) {
    return typed(SpanType.SCHEDULER, Labels.of(decision))
        .setAttribute(Keys.DECISION, Labels.of(decision))
        .setAttribute(Keys.QUEUE_DEPTH, queueDepth);
  }

  public SpanBuilder preemption(Span suspended, int byTenant) {
    return typed(SpanType.PREEMPTION, "preemption")
        .setParent(Context.current().with(suspended))
        .setAttribute(Keys.PREEMPTED_BY, byTenant);
  }

  private SpanBuilder typed(SpanType type, String name) {
    return tracer.spanBuilder(name).setAttribute(Keys.SPAN_TYPE, Labels.of(type));
  }
}
