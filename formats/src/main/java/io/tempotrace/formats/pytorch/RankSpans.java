package io.tempotrace.formats.pytorch;

import static java.util.Objects.requireNonNull;

import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.resource.v1.Resource;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import io.tempotrace.formats.otlp.SpanFields;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Writes one rank's events as OTLP spans, in one trace for each profiler step. */
final class RankSpans {
  private static final InstrumentationScope SCOPE =
      InstrumentationScope.newBuilder().setName("pytorch.profiler").build();

  private final Profile profile;
  private final String jobIdentity;
  private final Map<CollectiveCall, CollectiveMatcher.Match> matches;
  private final Map<Integer, CollectiveCall> callsByEvent = new HashMap<>();
  private final Map<Long, TraceId> traceIds = new HashMap<>();
  private final SpanFields span = new SpanFields();
  private final boolean manyDevices;
  private final boolean withAttributes;

  RankSpans(
      Profile profile,
      List<CollectiveCall> calls,
      String jobIdentity,
      Map<CollectiveCall, CollectiveMatcher.Match> matches,
      boolean withAttributes) {
    this.withAttributes = withAttributes;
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
        packer.add(resource, SCOPE, encode(event));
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
    if (header.worldSize() >= 0) {
      resource.addAttributes(Attributes.of("pytorch.world_size", header.worldSize()));
    }
    return resource.build();
  }

  private byte[] encode(Event event) {
    span.ids(traceId(event), spanId(event));
    if (event.parent != null) {
      span.parent(spanId(event.parent));
    }
    span.nameAndTimes(event.name, event.startNs, event.endNs);
    if (withAttributes) {
      span.attribute("pytorch.category", event.categoryName);
    }
    span.attribute("tt.rank", profile.header().rankOrZero());
    if (event.category.onHost() || event.category.inStream()) {
      span.attribute("tt.stream", stream(event));
    }
    if (event.detached) {
      span.attribute("tt.detached", true);
    }
    if (event.category == Event.Category.CARRY_OVER) {
      span.attribute("tt.derived", true);
    }
    CollectiveCall call = callsByEvent.get(event.index);
    if (call != null) {
      collective(call);
    } else if (event.category == Event.Category.KERNEL) {
      span.attribute("tt.span_type", "kernel");
      if (withAttributes) {
        span.attribute("tt.kernel_name", event.name);
      }
    }
    for (Event.Edge edge : event.edges) {
      span.beginLink(traceId(edge.from()), spanId(edge.from()));
      span.attribute("tt.edge", Labels.of(edge.kind()));
      if (edge.inferred()) {
        span.attribute("tt.inferred", true);
      }
      span.endLink();
    }
    span.append(event.encodedArgs);
    return span.take();
  }

  private void collective(CollectiveCall call) {
    CollectiveMatcher.Match match = requireNonNull(matches.get(call));
    span.attribute("tt.span_type", "collective");
    span.attribute("tt.collective_id", match.collectiveId());
    span.attribute("tt.inferred", match.inferred());
    if (call.op() != CollectiveOp.OTHER) {
      span.attribute("tt.op_type", Labels.of(call.op()));
    }
    if (!call.group().isEmpty()) {
      span.attribute("tt.comm_id", call.group());
    }
    addKnown("tt.comm_size", call.groupSize());
    addKnown("tt.size_bytes", call.sizeBytes());
    addKnown("tt.peer", call.peer());
  }

  private String stream(Event event) {
    if (event.category.onHost()) {
      return "thread-" + event.tid;
    }
    String stream = event.tid.replace("stream ", "");
    return manyDevices ? event.pid + ":" + stream : stream;
  }

  private TraceId traceId(Event event) {
    return traceIds.computeIfAbsent(
        event.step, step -> OtlpIds.derivedTrace(jobIdentity + " step " + step));
  }

  /** Counting ids, unlike hashed ones, cost next to nothing on disk. */
  private long spanId(Event event) {
    return (profile.header().rankOrZero() + 1L) << 32 | event.index;
  }

  private void addKnown(String key, long value) {
    if (value >= 0) {
      span.attribute(key, value);
    }
  }
}
