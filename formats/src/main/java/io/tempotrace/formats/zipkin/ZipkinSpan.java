package io.tempotrace.formats.zipkin;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.text.JsonTrees;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** A span as Zipkin v2 has it, with times in nanoseconds and {@link #UNKNOWN} for none. */
record ZipkinSpan(
    TraceId traceId,
    long id,
    long parentId,
    String name,
    String kind,
    boolean shared,
    long startNs,
    long durationNs,
    Endpoint local,
    Endpoint remote,
    Map<String, String> tags,
    List<Annotation> annotations) {

  static final long UNKNOWN = -1;

  record Annotation(long timeNs, String value) {}

  record Endpoint(String service, String address, int port) {
    static Endpoint parse(JsonNode json) {
      String ipv4 = JsonTrees.text(json, "ipv4");
      return new Endpoint(
          JsonTrees.text(json, "serviceName"),
          ipv4.isEmpty() ? JsonTrees.text(json, "ipv6") : ipv4,
          json.path("port").asInt());
    }

    /** Reporters leave out parts of their own endpoint, so a missing part matches anything. */
    boolean mayBe(Endpoint other) {
      return agree(service, other.service) && agree(address, other.address);
    }

    private static boolean agree(String a, String b) {
      return a.isEmpty() || b.isEmpty() || a.equals(b);
    }
  }

  /**
   * Reads one span.
   *
   * @throws IllegalArgumentException naming the field that is wrong
   */
  static ZipkinSpan parse(JsonNode json) {
    if (json.has("binaryAnnotations")) {
      throw new IllegalArgumentException(
          "binaryAnnotations belongs to Zipkin v1; export the trace as v2");
    }
    Map<String, String> tags = new LinkedHashMap<>();
    json.path("tags").properties().forEach(tag -> tags.put(tag.getKey(), tag.getValue().asText()));
    List<Annotation> annotations = new ArrayList<>();
    json.path("annotations")
        .forEach(
            a ->
                annotations.add(
                    new Annotation(JsonTrees.nanos(a, "timestamp"), JsonTrees.text(a, "value"))));
    String parent = JsonTrees.text(json, "parentId");
    long startNs = json.hasNonNull("timestamp") ? JsonTrees.nanos(json, "timestamp") : UNKNOWN;
    return new ZipkinSpan(
        OtlpIds.trace(JsonTrees.required(json, "traceId")),
        OtlpIds.span(JsonTrees.required(json, "id")),
        OtlpIds.isBlank(parent) ? SpanIds.NONE : OtlpIds.span(parent),
        JsonTrees.text(json, "name"),
        JsonTrees.text(json, "kind").toUpperCase(Locale.ROOT),
        json.path("shared").asBoolean(),
        startNs,
        json.hasNonNull("duration") ? JsonTrees.nanos(json, "duration") : UNKNOWN,
        Endpoint.parse(json.path("localEndpoint")),
        Endpoint.parse(json.path("remoteEndpoint")),
        tags,
        annotations);
  }

  /** Whether this is a further report of the same half of the same span. */
  boolean completes(ZipkinSpan other) {
    boolean sameKind = kind.isEmpty() || other.kind.isEmpty() || kind.equals(other.kind);
    return id == other.id && shared == other.shared && sameKind && local.mayBe(other.local);
  }

  ZipkinSpan merge(ZipkinSpan later) {
    Map<String, String> allTags = new LinkedHashMap<>(tags);
    later.tags.forEach(allTags::putIfAbsent);
    return new ZipkinSpan(
        traceId,
        id,
        parentId == SpanIds.NONE ? later.parentId : parentId,
        name.isEmpty() ? later.name : name,
        kind.isEmpty() ? later.kind : kind,
        shared,
        startNs == UNKNOWN ? later.startNs : startNs,
        durationNs == UNKNOWN ? later.durationNs : durationNs,
        local.service.isEmpty() ? later.local : local,
        remote.service.isEmpty() ? later.remote : remote,
        allTags,
        Stream.concat(annotations.stream(), later.annotations.stream()).distinct().toList());
  }
}
