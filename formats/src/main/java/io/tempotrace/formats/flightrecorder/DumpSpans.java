package io.tempotrace.formats.flightrecorder;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Origin;
import io.tempotrace.formats.flightrecorder.Dump.Entry;
import io.tempotrace.formats.flightrecorder.DumpedJob.Part;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Writes the dumps of a job as the OTLP spans of one trace. */
final class DumpSpans {
  /** Tells hang detection that a rank's spans are its whole state, with none still on the way. */

  /** A larger group is listed once: on every span, the lists would grow with its size squared. */
  private static final int MAX_REPEATED_PARTICIPANTS = 256;

  private final DumpedJob job;
  private final ByteString traceId;
  private final Set<String> listedGroups = new HashSet<>();

  DumpSpans(DumpedJob job, Collection<Dump> dumps) {
    this.job = job;
    String identity =
        dumps.stream()
            .map(DumpSpans::fingerprint)
            .collect(Collectors.joining(" ", Origin.DUMP_SERVICE, ""));
    traceId = OtlpIds.of(OtlpIds.derivedTrace(identity));
  }

  /** Follows from the content alone, so that importing it again gives the same ids. */
  private static String fingerprint(Dump dump) {
    StringBuilder text = new StringBuilder().append(dump.rank());
    dump.progress()
        .forEach(
            (group, progress) ->
                text.append(" " + group + "/" + progress.enqueued() + "/" + progress.completed()));
    for (Entry entry : dump.entries()) {
      text.append(" " + entry.group() + "/" + entry.sequence() + "/" + entry.createdNs())
          .append(entry.completed() || entry.retired() ? "+" : "-");
    }
    return OtlpIds.derivedTrace(text.toString()).toString();
  }

  void emit(Dump dump, RequestPacker packer) {
    Resource resource =
        Resource.newBuilder()
            .addAttributes(Attributes.of("service.name", Origin.DUMP_SERVICE))
            .addAttributes(Attributes.of("host.name", "rank-" + dump.rank()))
            .build();
    List<Part> parts = job.parts(dump);
    // One root for each dump, so that a rank with no entries is seen to be there.
    long firstNs = parts.stream().mapToLong(Part::startNs).min().orElse(job.lastNs());
    packer.add(
        resource,
        span(dump, 0, "flight recorder", firstNs, job.lastNs())
            .addAttributes(Attributes.of("pytorch.entries", dump.entries().size()))
            .build());
    for (int i = 0; i < parts.size(); i++) {
      packer.add(resource, operation(dump, i + 1, parts.get(i)));
    }
  }

  private Span operation(Dump dump, int number, Part part) {
    Entry entry = part.entry();
    List<Integer> members = job.members(entry.group());
    Span.Builder span =
        span(dump, number, entry.name(), part.startNs(), part.endNs())
            .setParentSpanId(spanId(dump, 0))
            .addAttributes(Attributes.of("tt.span_type", "collective"))
            .addAttributes(Attributes.of("tt.comm_id", entry.group()))
            .addAttributes(Attributes.of("tt.comm_size", members.size()));
    CollectiveOp op = OperationNames.op(entry.name());
    if (op != CollectiveOp.OTHER) {
      span.addAttributes(Attributes.of("tt.op_type", Labels.of(op)));
    }
    // Each rank counts its transfers over all its peers, so the two ends share no number.
    if (!entry.pointToPoint()) {
      span.addAttributes(Attributes.of("tt.collective_id", entry.group() + ":" + entry.sequence()));
    } else if (part.open() && op.pointToPoint()) {
      String id = entry.group() + ":p2p-" + dump.rank() + "-" + number;
      span.addAttributes(Attributes.of("tt.collective_id", id));
    }
    if (part.peer() >= 0) {
      span.addAttributes(Attributes.of("tt.peer", part.peer()));
    }
    if (part.derived()) {
      span.addAttributes(Attributes.of("tt.derived", true));
    }
    if (part.open()) {
      span.addAttributes(Attributes.of("tt.open", true));
      if (!entry.pointToPoint()
          && (members.size() <= MAX_REPEATED_PARTICIPANTS || listedGroups.add(entry.group()))) {
        span.addAttributes(Attributes.of("tt.participants", members.toString()));
      }
    }
    return span.build();
  }

  private Span.Builder span(Dump dump, int number, String name, long startNs, long endNs) {
    return Span.newBuilder()
        .setTraceId(traceId)
        .setSpanId(spanId(dump, number))
        .setName(name)
        .setStartTimeUnixNano(startNs)
        .setEndTimeUnixNano(endNs)
        .addAttributes(Attributes.of("tt.rank", dump.rank()));
  }

  private static ByteString spanId(Dump dump, int number) {
    return OtlpIds.of((dump.rank() + 1L) << 32 | number);
  }
}
