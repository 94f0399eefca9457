package io.tempotrace.formats.pytorch;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Writes one rank's events as OTLP spans, in one trace for each profiler step. */
final class RankSpans {
  private static final InstrumentationScope SCOPE =
      InstrumentationScope.newBuilder().setName("pytorch.profiler").build();

  private final Profile profile;
  private final String jobIdentity;
  private final Map<CollectiveCall, CollectiveMatcher.Match> matches;
  private final Map<Integer, CollectiveCall> callsByEvent = new HashMap<>();
  private final Map<Long, ByteString> traceIds = new HashMap<>();
  private final boolean manyDevices;

  RankSpans(
      Profile profile,
      List<CollectiveCall> calls,
      String jobIdentity,
      Map<CollectiveCall, CollectiveMatcher.Match> matches) {
    this.profile = profile;
    this.jobIdentity = jobIdentity;
    this.matches = matches;
    calls.forEach(call -> callsByEvent.put(call.eventIndex(), call));
    manyDevices =
        profile.events().stream()
                .filter(e -> e.category.inStream())
                .map(e -> e.pid)
                .distinct()
                .count()
            > 1;
  }

  void emit(RequestPacker packer) {
    Resource resource = resource();
    for (Event event : profile.events()) {
      if (event.category != Event.Category.SYNC) {
        // Encoded fields merge by concatenation.
        byte[] own = span(event).toByteArray();
        byte[] whole = Arrays.copyOf(own, own.length + event.encodedArgs.length);
        System.arraycopy(event.encodedArgs, 0, whole, own.length, event.encodedArgs.length);
        packer.add(resource, SCOPE, whole);
      }
    }
  }

  private Resource resource() {
    Profile.Header header = profile.header();
    Resource.Builder resource =
        Resource.newBuilder()
            .addAttributes(Attributes.of("service.name", "pytorch"))
            .addAttributes(
                Attributes.of(
                    "host.name",
                    header.host().isEmpty() ? "rank-" + header.rankOrZero() : header.host()))
            .addAttributes(Attributes.of("tt.resolution_ns", header.resolutionNs()));
    addKnown(resource::addAttributes, "pytorch.world_size", header.worldSize());
    return resource.build();
  }

  private Span span(Event event) {
    Span.Builder span =
        Span.newBuilder()
            .setTraceId(traceId(event))
            .setSpanId(spanId(event))
            .setName(event.name)
            .setStartTimeUnixNano(event.startNs)
            .setEndTimeUnixNano(event.endNs)
            .addAttributes(Attributes.of("pytorch.category", event.categoryName))
            .addAttributes(Attributes.of("tt.rank", profile.header().rankOrZero()));
    if (event.parent != null) {
      span.setParentSpanId(spanId(event.parent));
    }
    if (event.category.onHost() || event.category.inStream()) {
      span.addAttributes(Attributes.of("tt.stream", stream(event)));
    }
    if (event.detached) {
      span.addAttributes(Attributes.of("tt.detached", true));
    }
    if (event.category == Event.Category.CARRY_OVER) {
      span.addAttributes(Attributes.of("tt.derived", true));
    }
    CollectiveCall call = callsByEvent.get(event.index);
    if (call != null) {
      collective(call, span);
    } else if (event.category == Event.Category.KERNEL) {
      span.addAttributes(Attributes.of("tt.span_type", "kernel"))
          .addAttributes(Attributes.of("tt.kernel_name", event.name));
    }
    for (Event.Edge edge : event.edges) {
      Span.Link.Builder link =
          span.addLinksBuilder()
              .setTraceId(traceId(edge.from()))
              .setSpanId(spanId(edge.from()))
              .addAttributes(Attributes.of("tt.edge", Labels.of(edge.kind())));
      if (edge.inferred()) {
        link.addAttributes(Attributes.of("tt.inferred", true));
      }
    }
    return span.build();
  }

  private void collective(CollectiveCall call, Span.Builder span) {
    CollectiveMatcher.Match match = requireNonNull(matches.get(call));
    span.addAttributes(Attributes.of("tt.span_type", "collective"))
        .addAttributes(Attributes.of("tt.collective_id", match.collectiveId()))
        .addAttributes(Attributes.of("tt.inferred", match.inferred()));
    if (call.op() != CollectiveOp.OTHER) {
      span.addAttributes(Attributes.of("tt.op_type", Labels.of(call.op())));
    }
    if (!call.group().isEmpty()) {
      span.addAttributes(Attributes.of("tt.comm_id", call.group()));
    }
    addKnown(span::addAttributes, "tt.comm_size", call.groupSize());
    addKnown(span::addAttributes, "tt.size_bytes", call.sizeBytes());
    addKnown(span::addAttributes, "tt.peer", call.peer());
  }

  private String stream(Event event) {
    if (event.category.onHost()) {
      return "thread-" + event.tid;
    }
    String stream = event.tid.replace("stream ", "");
    return manyDevices ? event.pid + ":" + stream : stream;
  }

  private ByteString traceId(Event event) {
    return traceIds.computeIfAbsent(
        event.step, step -> OtlpIds.of(OtlpIds.derivedTrace(jobIdentity + " step " + step)));
  }

  /** Counting ids, unlike hashed ones, cost next to nothing on disk. */
  private ByteString spanId(Event event) {
    return OtlpIds.of((profile.header().rankOrZero() + 1L) << 32 | event.index);
  }

  private static void addKnown(Consumer<KeyValue> target, String key, long value) {
    if (value >= 0) {
      target.accept(Attributes.of(key, value));
    }
  }
}
