package io.tempotrace.lab.simulator;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import io.tempotrace.lab.load.OtlpSender;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;

/** Simulated traces as OTLP requests, marked as simulated. */
public final class OtlpOutput {
  private OtlpOutput() {}

  public static List<byte[]> requests(Trace trace) {
    List<byte[]> requests = new ArrayList<>();
    RequestPacker packer = new RequestPacker(requests::add);
    Map<Resource, List<Span>> byResource = new LinkedHashMap<>();
    Map<Origin, Resource> resources = new HashMap<>();
    for (Span span : trace.spans()) {
      byResource
          .computeIfAbsent(
              resources.computeIfAbsent(span.origin(), OtlpOutput::resource),
              unused -> new ArrayList<>())
          .add(span);
    }
    byResource.forEach(
        (resource, spans) -> spans.forEach(span -> packer.add(resource, encode(trace.id(), span))));
    packer.flush();
    return requests;
  }

  /** To a file of OTLP/JSON lines, gzipped if it ends in .gz; or else to a receiver. */
  public static void deliver(List<byte[]> requests, @Nullable Path file, @Nullable URI url)
      throws IOException, InterruptedException {
    if (file != null) {
      try (OutputStream raw = Files.newOutputStream(file);
          OutputStream lines = file.toString().endsWith(".gz") ? new GZIPOutputStream(raw) : raw) {
        for (byte[] request : requests) {
          lines.write((jsonLine(request) + "\n").getBytes(UTF_8));
        }
      }
    } else if (url != null) {
      try (OtlpSender sender = new OtlpSender(url)) {
        for (byte[] request : requests) {
          sender.send(request);
        }
      }
    }
  }

  /** One line of OTLP/JSON, as a collector's file exporter writes. */
  public static String jsonLine(byte[] request) throws IOException {
    String json =
        com.google.protobuf.util.JsonFormat.printer()
            .omittingInsignificantWhitespace()
            .printingEnumsAsInts()
            .print(TracesData.parseFrom(request));
    // OTLP differs from protobuf's JSON in that ids are hex.
    return Pattern.compile("(\"(?:traceId|spanId|parentSpanId)\":\")([^\"]*)")
        .matcher(json)
        .replaceAll(
            id -> id.group(1) + HexFormat.of().formatHex(Base64.getDecoder().decode(id.group(2))));
  }

  private static Resource resource(Origin origin) {
    Resource.Builder resource =
        Resource.newBuilder().addAttributes(Attributes.of("tt.simulated", true));
    text(resource::addAttributes, "service.name", origin.service());
    text(resource::addAttributes, "host.name", origin.node());
    text(resource::addAttributes, "tt.rack", origin.rack());
    number(resource::addAttributes, "tt.dc", origin.dc());
    return resource.build();
  }

  private static io.opentelemetry.proto.trace.v1.Span encode(TraceId trace, Span span) {
    var out =
        io.opentelemetry.proto.trace.v1.Span.newBuilder()
            .setTraceId(OtlpIds.of(trace))
            .setSpanId(OtlpIds.of(span.id()))
            .setParentSpanId(OtlpIds.of(span.parentId()))
            .setName(span.name())
            .setKind(Attributes.kind(span.kind().name()))
            .setStartTimeUnixNano(span.startNs())
            .setEndTimeUnixNano(span.endNs());
    Consumer<KeyValue> attributes = out::addAttributes;
    text(attributes, "tt.span_type", span.type() == null ? null : Labels.of(span.type()));
    number(attributes, "tt.rank", span.rank());
    text(attributes, "tt.stream", span.origin().stream());
    if (span.open()) {
      attributes.accept(Attributes.of("tt.open", true));
    }
    if (span.clock().bounded()) {
      number(attributes, "tt.uncertainty_ns", span.clock().uncertaintyNs());
      text(attributes, "tt.ts_source", span.clock().source().name());
      text(attributes, "tt.clk_quality", span.clock().quality().name());
    }
    Membership membership = span.membership();
    if (membership != null) {
      text(attributes, "tt.collective_id", membership.collectiveId());
      text(attributes, "tt.op_type", Labels.of(membership.op()));
      number(attributes, "tt.comm_size", membership.size());
      text(attributes, "tt.comm_id", membership.commId());
      number(attributes, "tt.size_bytes", membership.sizeBytes());
      number(attributes, "tt.peer", membership.peer());
    }
    return out.build();
  }

  private static void text(Consumer<KeyValue> attributes, String key, @Nullable String value) {
    if (value != null) {
      attributes.accept(Attributes.of(key, value));
    }
  }

  private static void number(Consumer<KeyValue> attributes, String key, long value) {
    if (value != Span.ABSENT) {
      attributes.accept(Attributes.of(key, value));
    }
  }
}
