package io.tempotrace.formats.zipkin;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.Status;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The spans of one Zipkin trace. A client and its server may share one id; here the server gets an
 * id of its own and becomes the client's child.
 */
final class ZipkinTrace {
  /** Far more than a retried call has; it keeps a file of one repeated id from taking n squared. */
  private static final int MAX_HALVES = 64;

  private static final long MILLISECOND_NS = 1_000_000;

  final String source;
  private final Map<Long, List<ZipkinSpan>> halvesById = new LinkedHashMap<>();

  ZipkinTrace(String source) {
    this.source = source;
  }

  void add(ZipkinSpan span) {
    List<ZipkinSpan> halves = halvesById.computeIfAbsent(span.id(), unused -> new ArrayList<>(2));
    for (int i = 0; i < halves.size(); i++) {
      if (span.completes(halves.get(i))) {
        halves.set(i, halves.get(i).merge(span));
        return;
      }
    }
    if (halves.size() == MAX_HALVES) {
      throw new IllegalArgumentException("more than " + MAX_HALVES + " spans share its id");
    }
    halves.add(span);
  }

  void emit(RequestPacker packer) {
    List<ZipkinSpan> spans = halvesById.values().stream().flatMap(List::stream).toList();
    long earliestNs =
        spans.stream()
            .mapToLong(ZipkinSpan::startNs)
            .filter(t -> t != ZipkinSpan.UNKNOWN)
            .min()
            .orElse(0);
    for (ZipkinSpan span : spans) {
      packer.add(resource(span), convert(span, earliestNs));
    }
  }

  private static Resource resource(ZipkinSpan span) {
    Resource.Builder resource = Resource.newBuilder();
    String host = span.tags().getOrDefault("host.name", span.local().address());
    addText(resource::addAttributes, "service.name", span.local().service());
    addText(resource::addAttributes, "host.name", host);
    // Some tracers only have a millisecond clock.
    boolean coarse =
        span.startNs() % MILLISECOND_NS == 0 && span.durationNs() % MILLISECOND_NS == 0;
    return resource
        .addAttributes(Attributes.of("tt.resolution_ns", coarse ? MILLISECOND_NS : 1000))
        .build();
  }

  private Span convert(ZipkinSpan span, long earliestNs) {
    long startNs =
        span.startNs() != ZipkinSpan.UNKNOWN
            ? span.startNs()
            : span.annotations().stream()
                .mapToLong(ZipkinSpan.Annotation::timeNs)
                .min()
                .orElse(earliestNs);
    Span.Builder out =
        Span.newBuilder()
            .setTraceId(OtlpIds.of(span.traceId()))
            .setSpanId(OtlpIds.of(uniqueId(span)))
            .setParentSpanId(OtlpIds.of(parentId(span)))
            .setName(span.name())
            .setKind(Attributes.kind(span.kind()))
            .setStartTimeUnixNano(startNs)
            .setEndTimeUnixNano(
                startNs + (span.durationNs() == ZipkinSpan.UNKNOWN ? 0 : span.durationNs()));
    span.tags().forEach((key, value) -> out.addAttributes(Attributes.of(key, value)));
    if (span.tags().containsKey("error")) {
      out.getStatusBuilder()
          .setCode(Status.StatusCode.STATUS_CODE_ERROR)
          .setMessage(span.tags().get("error"));
    }
    span.annotations()
        .forEach(a -> out.addEventsBuilder().setTimeUnixNano(a.timeNs()).setName(a.value()));
    addText(
        out::addAttributes,
        "peer.service",
        span.tags().containsKey("peer.service") ? "" : span.remote().service());
    addText(out::addAttributes, "network.peer.address", span.remote().address());
    addPort(out, "network.peer.port", span.remote().port());
    addPort(out, "network.local.port", span.local().port());
    if (uniqueId(span) != span.id()) {
      out.addAttributes(Attributes.of("zipkin.shared_id", SpanIds.toHex(span.id())));
    }
    if (span.startNs() == ZipkinSpan.UNKNOWN) {
      // The start is a guess, so the span must say nothing about its clock.
      out.addAttributes(Attributes.of("tt.resolution_ns", Integer.MAX_VALUE));
    }
    return out.build();
  }

  /** The half that keeps the id: never a shared one, so that a later import cannot collide. */
  private @Nullable ZipkinSpan owner(long id) {
    return halvesById.getOrDefault(id, List.of()).stream()
        .filter(half -> !half.shared())
        .min(
            Comparator.comparing(
                half -> half.kind().equals("SERVER") || half.kind().equals("CONSUMER")))
        .orElse(null);
  }

  private long uniqueId(ZipkinSpan span) {
    return span.equals(owner(span.id()))
        ? span.id()
        : OtlpIds.derivedSpan(
            String.join(
                "\n",
                Long.toString(span.id()),
                span.kind(),
                span.local().service(),
                span.local().address()));
  }

  private long parentId(ZipkinSpan span) {
    ZipkinSpan owner = owner(span.id());
    // A shared half whose client is not in these files may meet it in a later import.
    boolean clientElsewhere =
        owner == null
            && span.parentId() != SpanIds.NONE
            && !halvesById.containsKey(span.parentId());
    if (clientElsewhere || (owner != null && !owner.equals(span))) {
      return span.id();
    }
    // A child names the shared id, and belongs to the half that ran where it did.
    return halvesById.getOrDefault(span.parentId(), List.of()).stream()
        .max(
            Comparator.comparing((ZipkinSpan half) -> half.local().mayBe(span.local()))
                .thenComparing(half -> uniqueId(half) != half.id()))
        .map(this::uniqueId)
        .orElse(span.parentId());
  }

  private static void addText(Consumer<KeyValue> target, String key, String value) {
    if (!value.isEmpty()) {
      target.accept(Attributes.of(key, value));
    }
  }

  private static void addPort(Span.Builder span, String key, int port) {
    if (port != 0) {
      span.addAttributes(Attributes.of(key, port));
    }
  }
}
