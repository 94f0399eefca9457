package io.tempotrace.sdk;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.opentelemetry.api.trace.Span;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.propagation.TextMapGetter;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.AutoConfiguredOpenTelemetrySdk;
import io.opentelemetry.sdk.trace.ReadableSpan;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.health.BoundPage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** An autoconfigured OpenTelemetry SDK, as a service would have. */
final class Sdk {
  static final TextMapGetter<Map<String, String>> HEADERS =
      new TextMapGetter<>() {
        @Override
        public Iterable<String> keys(Map<String, String> carrier) {
          return carrier.keySet();
        }

        @Override
        public String get(Map<String, String> carrier, String key) {
          return carrier.get(key);
        }
      };

  private Sdk() {}

  static OpenTelemetrySdk with(String... settings) {
    Map<String, String> all =
        new HashMap<>(
            Map.of(
                "otel.propagators",
                "tracecontext,tempotrace",
                "otel.traces.exporter",
                "none",
                "otel.metrics.exporter",
                "none",
                "otel.logs.exporter",
                "none",
                "tempotrace.node",
                "java-host",
                "tempotrace.bound.file",
                "none"));
    Arrays.stream(settings)
        .map(pair -> pair.split("=", 2))
        .forEach(pair -> all.put(pair[0], pair[1]));
    return AutoConfiguredOpenTelemetrySdk.builder()
        .disableShutdownHook()
        .addPropertiesSupplier(() -> all)
        .build()
        .getOpenTelemetrySdk();
  }

  static Map<String, String> inject(OpenTelemetrySdk sdk, Context context) {
    Map<String, String> headers = new HashMap<>();
    sdk.getPropagators().getTextMapPropagator().inject(context, headers, Map::put);
    return headers;
  }

  static Context extract(OpenTelemetrySdk sdk, Context context, Map<String, String> headers) {
    return sdk.getPropagators().getTextMapPropagator().extract(context, headers, HEADERS);
  }

  static TtExt stamp(Span span) throws MalformedHeaderException {
    return TtExtCodec.parse(((ReadableSpan) span).getAttribute(Keys.EXT));
  }

  static byte[] boundPage(long boundNs, int taiSeconds) {
    ByteBuffer page =
        ByteBuffer.allocate(BoundPage.BYTES)
            .order(ByteOrder.LITTLE_ENDIAN)
            .put("TTCB".getBytes(US_ASCII))
            .putInt(1)
            .putLong(2);
    return page.putLong(System.nanoTime())
        .putLong(System.nanoTime() + 600_000_000_000L)
        .putLong(Surroundings.utcNs())
        .putLong(boundNs)
        .putLong(0)
        .putInt(taiSeconds)
        .array();
  }
}
