package io.tempotrace.sdk;

import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.common.CompletableResultCode;
import io.opentelemetry.sdk.trace.ReadWriteSpan;
import io.opentelemetry.sdk.trace.ReadableSpan;
import io.opentelemetry.sdk.trace.SpanProcessor;
import io.tempotrace.core.ext.TtExt;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stamps each span with {@code tt.ext} as it starts, and hands finished collectives to Tier 1. */
record Stamper(Traces traces, @Nullable Tier1 tier1, Runnable closer) implements SpanProcessor {
  @Override
  public void onStart(Context parent, ReadWriteSpan span) {
    TraceState trace = traces.of(span.getSpanContext().getTraceId(), parent);
    List<TtExt> received = parent.get(Traces.RECEIVED);
    // Again here, since the trace id was not known yet if this propagator ran before tracecontext.
    if (received != null && span.getParentSpanContext().isRemote()) {
      trace.merge(received);
    }
    span.setAttribute(Keys.EXT, traces.stamp(trace, span.getLatencyNanos(), true));
  }

  @Override
  public boolean isStartRequired() {
    return true;
  }

  @Override
  public void onEnd(ReadableSpan span) {
    if (tier1 != null && span.getAttribute(Keys.COLLECTIVE_SEQUENCE) != null) {
      tier1.offer(span);
    }
  }

  @Override
  public boolean isEndRequired() {
    return tier1 != null;
  }

  @Override
  public CompletableResultCode shutdown() {
    closer.run();
    return CompletableResultCode.ofSuccess();
  }

  @Override
  public String toString() {
    return TempoTrace.NAME;
  }
}
