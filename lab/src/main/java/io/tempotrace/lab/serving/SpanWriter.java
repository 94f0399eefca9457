package io.tempotrace.lab.serving;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;

/** Writes a journey as an instrumented server would. Nothing of the fault gets through. */
final class SpanWriter {
  private static final long CO_TENANT = 7;

  private final Deployment deployment;
  private final Journey journey;
  private final Set<Quirk> quirks;
  private final TraceId id;
  private final ByteString idBytes;
  private final long arrivalNs;
  private final List<Span.Builder> spans = new ArrayList<>();

  SpanWriter(Deployment deployment, Journey journey, Set<Quirk> quirks, TraceId id, long startNs) {
    this.deployment = deployment;
    this.journey = journey;
    this.quirks = quirks;
    this.id = id;
    this.idBytes = OtlpIds.of(id);
    this.arrivalNs = startNs + Math.round(journey.frontEndMs() * 1e6);
  }

  byte[] write(String service, double sloMs) {
    Span.Builder root =
        span("generate", -journey.frontEndMs(), journey.endMs())
            .setKind(Span.SpanKind.SPAN_KIND_SERVER)
            .addAttributes(Attributes.of("tt.slo_ms", sloMs));
    if (!quirks.contains(Quirk.NO_TOKEN_COUNTS)) {
      root.addAttributes(Attributes.of("gen_ai.usage.input_tokens", journey.prompt()))
          .addAttributes(Attributes.of("gen_ai.usage.output_tokens", journey.output()));
    }
    Journey.Stay previous = null;
    for (Journey.Stay stay : journey.stays()) {
      if (previous == null) {
        decision(
            root, "admit", 0, stay.startMs(), Attributes.of("tt.queue_depth", stay.queueDepth()));
      } else {
        preempt(root, previous.endMs());
        decision(root, "resume", stay.startMs(), stay.startMs());
      }
      prefill(root, stay);
      stay.steps().stream().filter(step -> !step.prefill()).forEach(step -> decode(root, step));
      previous = stay;
    }
    if (quirks.contains(Quirk.OTHERS_PREEMPTION)) {
      preempt(root, journey.stays().get(0).startMs());
    }
    return encode(service, root);
  }

  private void prefill(Span.Builder root, Journey.Stay stay) {
    List<Journey.Step> chunks = stay.steps().stream().filter(Journey.Step::prefill).toList();
    Span.Builder span =
        child(root, "prefill", "prefill", stay.startMs(), chunks.get(chunks.size() - 1).endMs());
    if (!quirks.contains(Quirk.NO_CACHE_RATIO)) {
      span.addAttributes(Attributes.of("tt.kv_miss_ratio", rounded(stay.missRatio())));
    }
    if (!quirks.contains(Quirk.NO_GPU_GAUGES)) {
      double util = chunks.stream().mapToDouble(Journey.Step::gpuUtil).average().orElseThrow();
      double batch = chunks.stream().mapToInt(Journey.Step::batch).average().orElseThrow();
      span.addAttributes(Attributes.of("tt.gpu_util", rounded(util)))
          .addAttributes(Attributes.of("tt.batch_size", Math.round(batch)))
          .addAttributes(Attributes.of("tt.max_batch_size", deployment.slots()));
    }
    chunks.forEach(step -> inside(span, step));
  }

  private void decode(Span.Builder root, Journey.Step step) {
    Span.Builder span = child(root, "decode", "decode", step.startMs(), step.endMs());
    if (!quirks.contains(Quirk.NO_GPU_GAUGES)) {
      span.addAttributes(Attributes.of("tt.batch_size", step.batch()));
    }
    if (deployment.drafts() > 0 && !quirks.contains(Quirk.NO_DRAFT_RESULTS)) {
      span.addAttributes(Attributes.of("tt.spec_accepted", step.accepted()));
    }
    inside(span, step);
  }

  private void inside(Span.Builder stage, Journey.Step step) {
    Span.Builder transfer = stage;
    if (!quirks.contains(Quirk.NO_TRANSFER_SPANS)) {
      boolean early = quirks.contains(Quirk.LONG_TRANSFER) && step.endMs() == journey.endMs();
      double startMs = step.transferStartMs() - (early ? deployment.weightsMs() / 2 : 0);
      transfer =
          child(stage, "all_reduce", "collective", startMs, step.endMs())
              .addAttributes(Attributes.of("tt.op_type", "all_reduce"))
              .addAttributes(
                  Attributes.of(
                      "tt.size_bytes", (long) step.tokens() * Deployment.BYTES_PER_TOKEN));
    }
    if (step.suspendedMs() > 0) {
      double startMs = step.suspendedInTransfer() ? step.transferStartMs() : step.startMs();
      Span.Builder parent = step.suspendedInTransfer() ? transfer : stage;
      child(parent, "suspended", "preemption", startMs, startMs + step.suspendedMs())
          .addAttributes(Attributes.of("tt.preempted_by", CO_TENANT));
    }
  }

  private void preempt(Span.Builder root, double atMs) {
    decision(root, "preempt", atMs, atMs, Attributes.of("tt.num_preempted", 1));
  }

  private void decision(
      Span.Builder root, String decision, double fromMs, double toMs, KeyValue... more) {
    if (!quirks.contains(Quirk.NO_SCHEDULER_SPANS)) {
      child(root, decision, "scheduler", fromMs, toMs)
          .addAttributes(Attributes.of("tt.decision", decision))
          .addAllAttributes(List.of(more));
    }
  }

  private Span.Builder child(
      Span.Builder parent, String name, String type, double fromMs, double toMs) {
    return span(name, fromMs, toMs)
        .setParentSpanId(parent.getSpanId())
        .addAttributes(Attributes.of("tt.span_type", type));
  }

  private Span.Builder span(String name, double fromMs, double toMs) {
    Span.Builder span =
        Span.newBuilder()
            .setTraceId(idBytes)
            .setSpanId(OtlpIds.of(spans.size() + 1L))
            .setName(name)
            .setStartTimeUnixNano(arrivalNs + 1000 * Math.round(fromMs * 1000))
            .setEndTimeUnixNano(arrivalNs + 1000 * Math.round(toMs * 1000));
    spans.add(span);
    return span;
  }

  private byte[] encode(String service, Span.Builder root) {
    SplittableRandom losses = new SplittableRandom(id.low());
    ScopeSpans.Builder kept = ScopeSpans.newBuilder();
    for (Span.Builder span : spans) {
      if (span == root || !quirks.contains(Quirk.LOST_SPANS) || losses.nextInt(5) > 0) {
        kept.addSpans(span);
      }
    }
    Resource.Builder resource =
        Resource.newBuilder()
            .addAttributes(Attributes.of("tt.simulated", true))
            .addAttributes(Attributes.of("service.name", service))
            .addAttributes(Attributes.of("host.name", "simulated-gpu-0"));
    return TracesData.newBuilder()
        .addResourceSpans(ResourceSpans.newBuilder().setResource(resource).addScopeSpans(kept))
        .build()
        .toByteArray();
  }

  private static double rounded(double ratio) {
    return Math.rint(1000 * ratio) / 1000;
  }
}
