package io.tempotrace.sdk;

import io.opentelemetry.context.propagation.TextMapPropagator;
import io.opentelemetry.sdk.resources.Resource;
import io.opentelemetry.sdk.trace.IdGenerator;
import io.opentelemetry.sdk.trace.SdkTracerProviderBuilder;
import io.opentelemetry.sdk.trace.samplers.Sampler;
import org.jspecify.annotations.Nullable;

/**
 * One process's propagator, span processor and sampler, which share each trace's clock. With
 * OpenTelemetry's autoconfiguration you need not name it. Nothing here blocks a caller's thread.
 */
public final class TempoTrace implements AutoCloseable {
  static final String NAME = "tempotrace";

  private final Settings settings;
  private final Surroundings surroundings;
  private final Traces traces;
  private final @Nullable Tier1 tier1;
  private volatile boolean closed;

  public TempoTrace(Settings settings) {
    this.settings = settings;
    this.surroundings = new Surroundings(settings);
    this.traces = new Traces(settings, surroundings);
    this.tier1 = settings.udp() == null ? null : new Tier1(settings, settings.udp(), surroundings);
  }

  /** List it beside W3C's, which carries the ids. */
  public TextMapPropagator propagator() {
    return new ExtPropagator(traces);
  }

  public Sampler sampler() {
    return new TieredSampler(traces, surroundings);
  }

  /**
   * Adds the span processor, and gives trace ids the tenant's bits. The provider's shutdown closes
   * this.
   */
  public SdkTracerProviderBuilder addTo(SdkTracerProviderBuilder provider) {
    provider.addSpanProcessor(new Stamper(traces, tier1, this::close));
    return settings.tenant() < 0 && settings.token() == null
        ? provider
        : provider.setIdGenerator(new TenantIds(surroundings));
  }

  /** Names the node, and with it the clock. */
  public Resource resource() {
    var resource = Resource.builder().put("host.name", settings.node());
    if (settings.tenant() >= 0) {
      resource.put("tt.tenant", settings.tenant());
    }
    return (settings.dc() < 0 ? resource : resource.put("tt.dc", settings.dc())).build();
  }

  /** Malformed ones, and other tenants'. */
  public long ignoredHeaders() {
    return traces.ignoredHeaders.sum();
  }

  public long droppedTier1Records() {
    return tier1 == null ? 0 : tier1.dropped.get();
  }

  boolean isClosed() {
    return closed;
  }

  @Override
  public void close() {
    closed = true;
    if (tier1 != null) {
      tier1.flush();
    }
    surroundings.close();
  }

  private record TenantIds(Surroundings surroundings) implements IdGenerator {
    @Override
    public String generateSpanId() {
      return IdGenerator.random().generateSpanId();
    }

    @Override
    public String generateTraceId() {
      var random = java.util.concurrent.ThreadLocalRandom.current();
      long high = (long) Math.max(0, surroundings.tenant()) << 60 | random.nextLong() >>> 4 | 1;
      return io.opentelemetry.api.trace.TraceId.fromLongs(high, random.nextLong());
    }
  }
}
