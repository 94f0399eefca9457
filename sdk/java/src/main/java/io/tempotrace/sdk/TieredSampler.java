package io.tempotrace.sdk;

import static java.util.Objects.requireNonNullElse;

import io.opentelemetry.api.common.Attributes;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanContext;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.trace.data.LinkData;
import io.opentelemetry.sdk.trace.samplers.Sampler;
import io.opentelemetry.sdk.trace.samplers.SamplingDecision;
import io.opentelemetry.sdk.trace.samplers.SamplingResult;
import io.tempotrace.core.sampling.Sampling;
import java.util.List;
import java.util.Set;

/**
 * Tiers 2 and 3. A trace gets one draw, from its first span's {@code tt.step} or else from its id.
 * Compute spans need the lower rate; all others are kept with the communication.
 */
record TieredSampler(Traces traces, Surroundings surroundings) implements Sampler {
  private static final Set<String> COMPUTE = Set.of("kernel", "pipeline", "prefill", "decode");

  @Override
  public SamplingResult shouldSample(
      Context context,
      String traceId,
      String name,
      SpanKind kind,
      Attributes attributes,
      List<LinkData> links) {
    TraceState trace = traces.of(traceId, context);
    SpanContext parent = Span.fromContext(context).getSpanContext();
    Long step = attributes.get(Keys.STEP);
    TraceState.Draw draw = trace.draw;
    String type = requireNonNullElse(attributes.get(Keys.SPAN_TYPE), "");
    // A collective that is not sampled still has its Tier 1 record.
    SamplingResult dropped =
        type.equals("collective") ? SamplingResult.recordOnly() : SamplingResult.drop();
    if (draw == null && step == null && parent.isValid()) {
      return parent.isSampled()
          ? SamplingResult.recordAndSample()
          : dropped; // The caller has decided.
    } else if (draw == null) {
      Directive now = surroundings.directive();
      draw =
          new TraceState.Draw(
              now,
              Sampling.stepSeed(
                  now.seed(), step != null ? step : Long.parseUnsignedLong(traceId, 16, 32, 16)));
      trace.draw = draw;
    }
    Directive directive = draw.directive();
    double rate =
        COMPUTE.contains(type)
            ? directive.computeRate()
            : Math.max(
                directive.communicationRate(),
                type.equals("collective") ? 0 : directive.computeRate());
    return Sampling.keeps(draw.stepSeed(), rate)
        ? SamplingResult.create(
            SamplingDecision.RECORD_AND_SAMPLE,
            Attributes.of(Keys.TIER, (long) directive.tier(), Keys.SAMPLE_RATE, rate))
        : dropped;
  }

  @Override
  public String getDescription() {
    return TempoTrace.NAME;
  }
}
