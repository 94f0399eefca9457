package io.tempotrace.gateway.stitch;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.Otlp;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** Boundary spans as a user's own proxies would send them. Times are in milliseconds. */
final class Halves {
  private Halves() {}

  static Span.Builder span(
      long trace, long id, long parent, long fromMs, long toMs, KeyValue... attributes) {
    return Otlp.span(trace, id, attributes)
        .setParentSpanId(parent == 0 ? ByteString.EMPTY : OtlpIds.of(parent))
        .setStartTimeUnixNano(Otlp.NOW_NS + fromMs * 1_000_000)
        .setEndTimeUnixNano(Otlp.NOW_NS + toMs * 1_000_000);
  }

  static Span.Builder exit(long trace, long fromMs, long toMs, KeyValue... attributes) {
    return boundary(span(trace, 1, 0, fromMs, toMs, attributes), 2)
        .setKind(Span.SpanKind.SPAN_KIND_CLIENT);
  }

  /** With no parent, as when the headers were lost. Its span id is that of the exits. */
  static Span.Builder entry(long trace, long fromMs, long toMs, KeyValue... attributes) {
    return boundary(span(trace, 1, 0, fromMs, toMs, attributes), 1)
        .setKind(Span.SpanKind.SPAN_KIND_SERVER);
  }

  static Span.Builder continued(long trace, long fromMs, long toMs, KeyValue... attributes) {
    return entry(trace, fromMs, toMs, attributes)
        .setSpanId(OtlpIds.of(2))
        .setParentSpanId(OtlpIds.of(1));
  }

  static KeyValue id(String requestId) {
    return Attributes.of("tt.request_id", requestId);
  }

  static KeyValue status(int code) {
    return Attributes.of("http.response.status_code", code);
  }

  static KeyValue size(int bytes) {
    return Attributes.of("http.request.body.size", bytes);
  }

  /** Both data centres call their host "edge". */
  static byte[] in(int dc, Span.Builder... spans) {
    return Otlp.request(
        List.of(Attributes.of("tt.dc", dc), Attributes.of("host.name", "edge")), spans);
  }

  static List<String> texts(JsonNode list, String... keys) {
    List<String> texts = new ArrayList<>();
    list.forEach(
        each ->
            texts.add(
                Arrays.stream(keys)
                    .map(key -> each.path(key).asText())
                    .collect(Collectors.joining(" "))));
    return texts;
  }

  private static Span.Builder boundary(Span.Builder span, int peerDc) {
    return span.addAttributes(Attributes.of("tt.propagation", "DC_BOUNDARY"))
        .addAttributes(Attributes.of("tt.peer_dc", peerDc));
  }
}
