package io.tempotrace.sdk;

import io.opentelemetry.context.Context;
import io.opentelemetry.context.propagation.TextMapGetter;
import io.opentelemetry.context.propagation.TextMapPropagator;
import io.opentelemetry.context.propagation.TextMapSetter;
import io.tempotrace.core.ext.TtExt;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Carries {@code x-tempo-trace-ext} in HTTP headers or gRPC metadata, on requests and on responses.
 */
record ExtPropagator(Traces traces) implements TextMapPropagator {
  @Override
  public Collection<String> fields() {
    return List.of(TtExt.HEADER_NAME);
  }

  @Override
  public <C> void inject(Context context, @Nullable C carrier, TextMapSetter<C> setter) {
    // Never 57 bytes, which a proxy takes to come from another data centre.
    setter.set(carrier, TtExt.HEADER_NAME, traces.stamp(traces.current(context), 0, false));
  }

  @Override
  public <C> Context extract(Context context, @Nullable C carrier, TextMapGetter<C> getter) {
    String header = getter.get(carrier, TtExt.HEADER_NAME);
    List<TtExt> chain = header == null ? List.of() : traces.parse(header);
    if (chain.isEmpty()) {
      return context;
    } else if (!traces.current(context).merge(chain)) {
      traces.ignoredHeaders.increment();
      return context;
    }
    return context.with(Traces.RECEIVED, chain);
  }

  @Override
  public String toString() {
    return TempoTrace.NAME;
  }
}
