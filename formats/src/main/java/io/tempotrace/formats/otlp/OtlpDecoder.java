package io.tempotrace.formats.otlp;

import static io.tempotrace.formats.otlp.WireReader.BYTES;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.formats.text.Excerpts;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decodes an OTLP trace request from protobuf straight into a batch. The generated classes would
 * make some sixty objects for a span with eleven attributes; this makes none.
 */
public final class OtlpDecoder {
  private static final int MAX_PROBLEMS = 5;

  // ResourceSpans and ScopeSpans have one shape: a header, children and a schema URL.
  private static final int HEADER = 1 << 3 | BYTES;
  private static final int CHILD = 2 << 3 | BYTES;
  private static final int SCHEMA_URL = 3 << 3 | BYTES;

  private final WireReader in;
  private final SpanBatchBuilder rows;
  private final DecodeLimits limits;
  private final AttributeWriter attributes;
  private final DetailWriter details;
  private final Annotations annotations;
  private final SpanDecoder spans;
  private final List<String> problems = new ArrayList<>();

  private long rejected;
  private long warnings;
  private long repeatedBytes;
  private int resourceIndex = -1;
  private int scopeIndex;
  private int spanIndex;
  private int resourceJson;
  private int scopeJson;
  private int resourceBytes;
  private int scopeBytes;

  private OtlpDecoder(byte[] request, DecodeContext context, SpanBatchBuilder rows) {
    this.in = new WireReader(request);
    this.rows = rows;
    this.limits = context.limits();
    this.attributes = new AttributeWriter(in, rows.heap(), limits);
    this.details = new DetailWriter(in, rows.heap(), attributes);
    this.annotations = new Annotations(rows, context, this::warn);
    this.spans = new SpanDecoder(in, rows, attributes, details, annotations, this::warn);
  }

  public static DecodedRequest decode(byte[] request, DecodeContext context) {
    return decode(request, request.length, context, new SpanBatchBuilder());
  }

  /**
   * Decodes the first {@code length} bytes. A span that cannot be kept is counted and left out.
   *
   * @param scratch emptied first; reusing one saves growing its arrays again
   * @throws MalformedRequestException if the bytes are not protobuf
   * @throws RequestTooLargeException if the decoded form passes a limit
   */
  public static DecodedRequest decode(
      byte[] request, int length, DecodeContext context, SpanBatchBuilder scratch) {
    scratch.reset();
    OtlpDecoder decoder = new OtlpDecoder(request, context, scratch);
    decoder.in.each(0, length, 1 << 3 | BYTES, decoder::resourceSpans);
    return new DecodedRequest(
        scratch.build(),
        decoder.rejected,
        decoder.warnings,
        List.copyOf(decoder.problems),
        decoder.annotations.foreignHeaders);
  }

  private void resourceSpans(int end) {
    int from = in.position;
    resourceIndex++;
    scopeIndex = -1;
    String refusal = null;
    try {
      annotations.resource.clear();
      resourceJson = header(DetailWriter.RESOURCE, from, end, annotations.resource);
      resourceBytes = rows.heap().size() - resourceJson;
      annotations.enterResource();
    } catch (SpanRefusedException e) {
      refusal = e.reason();
    }
    String resourceRefusal = refusal;
    in.each(from, end, CHILD, scopeEnd -> scopeSpans(scopeEnd, resourceRefusal));
  }

  private void scopeSpans(int end, @Nullable String resourceRefusal) {
    int from = in.position;
    scopeIndex++;
    spanIndex = -1;
    String refusal = resourceRefusal;
    try {
      scopeJson = header(DetailWriter.SCOPE, from, end, null);
      scopeBytes = rows.heap().size() - scopeJson;
    } catch (SpanRefusedException e) {
      refusal = e.reason();
    }
    String sharedRefusal = refusal;
    in.each(from, end, CHILD, spanEnd -> span(spanEnd, sharedRefusal));
  }

  /** Fields may come in any order, so the header is looked for before the children are read. */
  private int header(DetailWriter.Shape shape, int from, int end, @Nullable KnownValues known) {
    int[] header = {0, 0};
    in.each(
        from,
        end,
        HEADER,
        headerEnd -> {
          header[0] = in.position;
          header[1] = headerEnd;
        });
    ByteSink out = rows.heap();
    int json = rows.beginText();
    out.put('{');
    details.members(shape, header[0], header[1], known);
    in.each(
        from,
        end,
        SCHEMA_URL,
        urlEnd -> {
          JsonBytes.member(out, "schema_url");
          JsonBytes.string(out, in.bytes, in.position, urlEnd);
        });
    out.put('}');
    checkSize();
    if (out.size() - json > DecodeLimits.SHARED_BYTES) {
      throw new SpanRefusedException(
          "its resource or scope passes the limit of " + DecodeLimits.SHARED_BYTES + " bytes");
    }
    return rows.endText(json);
  }

  private void span(int end, @Nullable String sharedRefusal) {
    spanIndex++;
    if (sharedRefusal != null) {
      rejected++;
      tell(() -> place() + " was rejected: " + sharedRefusal);
      return;
    }
    int heapSize = rows.heap().size();
    try {
      rows.startRow().set(TextField.RESOURCE, resourceJson).set(TextField.SCOPE, scopeJson);
      spans.decode(end);
      rows.finishRow();
      repeatedBytes += (long) resourceBytes + scopeBytes;
    } catch (SpanRefusedException e) {
      rows.rewindHeap(heapSize);
      attributes.forget();
      rejected++;
      tell(() -> place() + " " + Excerpts.quote(spans.name()) + " was rejected: " + e.reason());
    }
    checkSize();
  }

  private void checkSize() {
    if (rows.bytes() > limits.batchBytes()) {
      throw new RequestTooLargeException("the decoded request", limits.batchBytes());
    }
    if (repeatedBytes > limits.repeatedBytes()) {
      throw new RequestTooLargeException(
          "the size of the resources times their spans", limits.repeatedBytes());
    }
  }

  private void warn(String warning) {
    warnings++;
    tell(() -> place() + ": " + warning);
  }

  private void tell(Supplier<String> problem) {
    if (problems.size() < MAX_PROBLEMS) {
      problems.add(problem.get());
    }
  }

  private String place() {
    return "resourceSpans["
        + resourceIndex
        + "]"
        + (scopeIndex < 0
            ? ".resource"
            : ".scopeSpans[" + scopeIndex + "].spans[" + spanIndex + "]");
  }
}
