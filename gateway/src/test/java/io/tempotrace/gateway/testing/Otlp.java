package io.tempotrace.gateway.testing;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.OtlpIds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;

/** Small OTLP requests for tests. */
public final class Otlp {
  public static final long NOW_NS = 1_700_000_000_000_000_000L;

  private Otlp() {}

  public static Span.Builder span(long trace, long id, KeyValue... attributes) {
    return Span.newBuilder()
        .setTraceId(OtlpIds.of(new TraceId(0, trace)))
        .setSpanId(OtlpIds.of(id))
        .setName("op")
        .setStartTimeUnixNano(NOW_NS + id)
        .setEndTimeUnixNano(NOW_NS + id + 1000)
        .addAllAttributes(List.of(attributes));
  }

  public static byte[] request(Span.Builder... spans) {
    return request(List.of(), spans);
  }

  public static byte[] request(List<KeyValue> resource, Span.Builder... spans) {
    TracesData.Builder request = TracesData.newBuilder();
    ScopeSpans.Builder scope =
        request
            .addResourceSpansBuilder()
            .setResource(Resource.newBuilder().addAllAttributes(resource))
            .addScopeSpansBuilder();
    Arrays.stream(spans).forEach(scope::addSpans);
    return request.build().toByteArray();
  }

  /** Spans with the ids 1 to {@code count}. */
  public static byte[] trace(long trace, int count) {
    return request(
        IntStream.rangeClosed(1, count)
            .mapToObj(id -> span(trace, id))
            .toArray(Span.Builder[]::new));
  }

  public static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }
}
