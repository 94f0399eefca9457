package io.tempotrace.gateway.proxy;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.Status;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.stitch.Boundary;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes a route's spans as an OTLP request, so that they are stored as any others are. */
final class SpanEncoder {
  private static final int ABSENT = io.tempotrace.core.span.Span.ABSENT;

  private SpanEncoder() {}

  static byte[] encode(ProxyRoute route, List<ProxySpan> spans) {
    Resource.Builder resource =
        Resource.newBuilder()
            .addAttributes(text("service.name", "tempotrace-proxy"))
            .addAttributes(text("host.name", route.node));
    if (route.dc != ABSENT) {
      resource.addAttributes(number("tt.dc", route.dc));
    }
    ScopeSpans.Builder scope = ScopeSpans.newBuilder();
    spans.forEach(span -> scope.addSpans(encode(route, span)));
    return TracesData.newBuilder()
        .addResourceSpans(ResourceSpans.newBuilder().setResource(resource).addScopeSpans(scope))
        .build()
        .toByteArray();
  }

  private static Span.Builder encode(ProxyRoute route, ProxySpan span) {
    TraceContext context = span.context();
    ProxySpan.Request request = span.request();
    ProxySpan.Progress progress = span.progress();
    HostClock.Stamp start = span.start();
    boolean exit = span.side() == ProxySpan.Side.EXIT;
    // The host's own bound, in the form that holds any: the cross-DC one is added when ordering.
    String ext =
        Passage.text(
            route.options.tenant(),
            start.taiNs(),
            start.claim(),
            span.time(),
            span.side() != ProxySpan.Side.INSIDE || start.claim().bounded());
    Span.Builder out =
        Span.newBuilder()
            .setTraceId(id(context.trace().high(), context.trace().low()))
            .setSpanId(id(context.spanId()))
            .setParentSpanId(context.received() ? id(context.parentId()) : ByteString.EMPTY)
            .setTraceState(context.state())
            .setFlags(context.flags())
            .setName("proxy " + request.method())
            .setKind(exit ? Span.SpanKind.SPAN_KIND_CLIENT : Span.SpanKind.SPAN_KIND_SERVER)
            .setStartTimeUnixNano(start.utcNs())
            .setEndTimeUnixNano(start.utcNs() + span.durationNs())
            .addAttributes(text("tt.ext", ext))
            .addAttributes(text("tt.context", context.received() ? "received" : "started"))
            .addAttributes(text("http.request.method", request.method()))
            .addAttributes(text("url.path", request.path()))
            .addAttributes(text("server.address", request.server()))
            .addAttributes(text("client.address", request.client()));
    if (span.side() != ProxySpan.Side.INSIDE) {
      out.addAttributes(text("tt.propagation", Boundary.MARK));
      addKnown(out, "tt.peer_dc", exit ? route.options.upstreamDc() : route.options.downstreamDc());
    }
    if (request.id() != null) {
      out.addAttributes(text("tt.request_id", request.id()));
    }
    addKnown(out, "server.port", request.port());
    addKnown(out, "http.request.body.size", progress.requestBytes);
    addKnown(out, "http.response.body.size", progress.responseBytes);
    addKnown(out, "http.response.status_code", progress.status);
    addKnown(out, "rpc.grpc.status_code", progress.grpcStatus);
    addKnown(out, "tt.request_end_ns", progress.requestEndNs);
    addKnown(out, "tt.response_start_ns", progress.responseStartNs);
    String error = error(span);
    if (error != null) {
      out.addAttributes(text("error.type", error))
          .setStatus(Status.newBuilder().setCode(Status.StatusCode.STATUS_CODE_ERROR));
    }
    return out;
  }

  private static @Nullable String error(ProxySpan span) {
    ProxySpan.Progress progress = span.progress();
    if (span.outcome() != Outcome.ANSWERED) {
      return Labels.of(span.outcome());
    } else if (progress.status >= 500) {
      return Integer.toString(progress.status);
    }
    return progress.grpcStatus > 0 ? "grpc_" + progress.grpcStatus : null;
  }

  private static ByteString id(long... words) {
    ByteBuffer bytes = ByteBuffer.allocate(words.length * Long.BYTES);
    bytes.asLongBuffer().put(words);
    return ByteString.copyFrom(bytes);
  }

  private static void addKnown(Span.Builder span, String key, long value) {
    if (value != ABSENT) {
      span.addAttributes(number(key, value));
    }
  }

  private static KeyValue.Builder text(String key, String value) {
    return KeyValue.newBuilder().setKey(key).setValue(AnyValue.newBuilder().setStringValue(value));
  }

  private static KeyValue.Builder number(String key, long value) {
    return KeyValue.newBuilder().setKey(key).setValue(AnyValue.newBuilder().setIntValue(value));
  }
}
