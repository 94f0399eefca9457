package io.tempotrace.sdk;

import io.opentelemetry.context.propagation.TextMapPropagator;
import io.opentelemetry.sdk.autoconfigure.spi.AutoConfigurationCustomizer;
import io.opentelemetry.sdk.autoconfigure.spi.AutoConfigurationCustomizerProvider;
import io.opentelemetry.sdk.autoconfigure.spi.ConfigProperties;
import io.opentelemetry.sdk.autoconfigure.spi.ConfigurablePropagatorProvider;
import io.opentelemetry.sdk.autoconfigure.spi.ConfigurationException;
import io.opentelemetry.sdk.autoconfigure.spi.traces.ConfigurableSamplerProvider;
import io.opentelemetry.sdk.trace.samplers.Sampler;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What OpenTelemetry's autoconfiguration finds. Its three parts share one {@link TempoTrace}. */
public final class AutoConfiguration {
  private static final Map<Settings, TempoTrace> SHARED = new ConcurrentHashMap<>();

  private AutoConfiguration() {}

  /** Stamps spans whenever the jar is on the class path. */
  public static final class Customizer implements AutoConfigurationCustomizerProvider {
    @Override
    public void customize(AutoConfigurationCustomizer sdk) {
      sdk.addResourceCustomizer((resource, config) -> resource.merge(shared(config).resource()))
          .addTracerProviderCustomizer((provider, config) -> shared(config).addTo(provider));
    }
  }

  /** {@code OTEL_PROPAGATORS=tracecontext,tempotrace}. */
  public static final class PropagatorProvider implements ConfigurablePropagatorProvider {
    @Override
    public TextMapPropagator getPropagator(ConfigProperties config) {
      return shared(config).propagator();
    }

    @Override
    public String getName() {
      return TempoTrace.NAME;
    }
  }

  /** {@code OTEL_TRACES_SAMPLER=tempotrace}. */
  public static final class SamplerProvider implements ConfigurableSamplerProvider {
    @Override
    public Sampler createSampler(ConfigProperties config) {
      return shared(config).sampler();
    }

    @Override
    public String getName() {
      return TempoTrace.NAME;
    }
  }

  private static TempoTrace shared(ConfigProperties config) {
    try {
      return SHARED.compute(
          Settings.of(config::getString),
          (settings, known) ->
              known == null || known.isClosed() ? new TempoTrace(settings) : known);
    } catch (IllegalArgumentException e) {
      throw new ConfigurationException(String.valueOf(e.getMessage()), e);
    }
  }
}
