package io.tempotrace.formats.otlp;

import static io.tempotrace.formats.otlp.WireReader.BYTES;
import static io.tempotrace.formats.otlp.WireReader.FIXED32;
import static io.tempotrace.formats.otlp.WireReader.FIXED64;
import static io.tempotrace.formats.otlp.WireReader.VARINT;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Decodes one OTLP {@code Span} message into the current row of a batch. */
final class SpanDecoder {
  private static final int TRACE_ID = 1 << 3 | BYTES;
  private static final int SPAN_ID = 2 << 3 | BYTES;
  private static final int TRACE_STATE = 3 << 3 | BYTES;
  private static final int PARENT_SPAN_ID = 4 << 3 | BYTES;
  private static final int NAME = 5 << 3 | BYTES;
  private static final int KIND = 6 << 3 | VARINT;
  private static final int START = 7 << 3 | FIXED64;
  private static final int END = 8 << 3 | FIXED64;
  private static final int ATTRIBUTE = 9 << 3 | BYTES;
  private static final int DROPPED_ATTRIBUTES = 10 << 3 | VARINT;
  private static final int EVENT = 11 << 3 | BYTES;
  private static final int DROPPED_EVENTS = 12 << 3 | VARINT;
  private static final int LINK = 13 << 3 | BYTES;
  private static final int DROPPED_LINKS = 14 << 3 | VARINT;
  private static final int STATUS = 15 << 3 | BYTES;
  private static final int FLAGS = 16 << 3 | FIXED32;

  static final List<String> KINDS =
      List.of("internal", "internal", "server", "client", "producer", "consumer");
  static final List<String> STATUSES = List.of("unset", "ok", "error");

  /** In the year 2116. Differences and sums of two such times still fit in a long. */
  private static final long MAX_TIME_NS = (1L << 62) - 1;

  private final WireReader in;
  private final SpanBatchBuilder rows;
  private final AttributeWriter attributes;
  private final DetailWriter details;
  private final Annotations annotations;
  private final KnownValues link;
  private final IntArrayList events = new IntArrayList();
  private final IntArrayList links = new IntArrayList();

  private long traceHigh;
  private long traceLow;
  private long spanId;
  private long parentId;
  private boolean parentValid;
  private long startNs;
  private long endNs;
  private long kind;
  private int nameFrom;
  private int nameTo;
  private int stateFrom;
  private int stateTo;
  private int statusFrom;
  private int statusTo;

  SpanDecoder(
      WireReader in,
      SpanBatchBuilder rows,
      AttributeWriter attributes,
      DetailWriter details,
      Annotations annotations,
      Consumer<String> warnings) {
    this.in = in;
    this.rows = rows;
    this.attributes = attributes;
    this.details = details;
    this.annotations = annotations;
    this.link = new KnownValues(warnings);
  }

  /** The name of the span being decoded, as far as it has been read. */
  String name() {
    return in.string(nameFrom, nameTo);
  }

  void decode(int end) {
    reset();
    int json = rows.beginText();
    rows.heap().put('{');
    readFields(end);
    rows.heap().put('}');
    rows.set(TextField.ATTRIBUTES, rows.endText(json))
        .set(TextField.ATTRIBUTE_TYPES, attributes.hiddenTypes());
    validate(traceHigh, traceLow, spanId, parentValid, startNs, endNs);
    if (endNs == 0 && annotations.span.flag(KnownKey.OPEN)) {
      endNs = startNs;
    }
    rows.set(LongField.TRACE_HIGH, traceHigh)
        .set(LongField.TRACE_LOW, traceLow)
        .set(LongField.SPAN_ID, spanId)
        .set(LongField.PARENT_SPAN_ID, parentId)
        .set(LongField.START_NS, startNs)
        .set(LongField.DURATION_NS, endNs - startNs)
        .set(TextField.NAME, text(nameFrom, nameTo))
        .set(TextField.KIND, label(rows, KINDS, kind))
        .set(
            TextField.TRACE_STATE,
            stateTo > stateFrom ? text(stateFrom, stateTo) : SpanBatch.NO_TEXT);
    status();
    events();
    links();
    annotations.apply(startNs, endNs);
  }

  private void reset() {
    traceHigh = traceLow = spanId = parentId = startNs = endNs = kind = 0;
    nameFrom = nameTo = stateFrom = stateTo = statusFrom = statusTo = 0;
    parentValid = true;
    events.clear();
    links.clear();
    annotations.span.clear();
    attributes.resetHiddenTypes();
  }

  private void readFields(int end) {
    while (in.position < end) {
      int tag = in.tag(end);
      switch (tag) {
        case ATTRIBUTE -> attributes.member(in.fieldEnd(end), annotations.span, 0);
        case TRACE_ID -> {
          int from = in.slice(end);
          boolean whole = in.position - from == 16;
          traceHigh = whole ? in.bigEndianAt(from) : 0;
          traceLow = whole ? in.bigEndianAt(from + 8) : 0;
        }
        case SPAN_ID -> spanId = id(in.slice(end));
        case PARENT_SPAN_ID -> {
          int from = in.slice(end);
          parentId = id(from);
          parentValid = in.position == from || in.position == from + 8;
        }
        case NAME -> {
          nameFrom = in.slice(end);
          nameTo = in.position;
        }
        case TRACE_STATE -> {
          stateFrom = in.slice(end);
          stateTo = in.position;
        }
        case STATUS -> {
          statusFrom = in.slice(end);
          statusTo = in.position;
        }
        case EVENT -> remember(events, end);
        case LINK -> remember(links, end);
        case KIND -> kind = in.varint(end);
        case START -> startNs = in.fixed64(end);
        case END -> endNs = in.fixed64(end);
        case FLAGS -> rows.set(LongField.FLAGS, Integer.toUnsignedLong(in.fixed32(end)));
        case DROPPED_ATTRIBUTES -> count(IntField.DROPPED_ATTRIBUTES, end);
        case DROPPED_EVENTS -> count(IntField.DROPPED_EVENTS, end);
        case DROPPED_LINKS -> count(IntField.DROPPED_LINKS, end);
        default -> in.skip(tag, end);
      }
    }
  }

  static void validate(
      long traceHigh, long traceLow, long spanId, boolean parentValid, long startNs, long endNs) {
    if (traceHigh == 0 && traceLow == 0) {
      throw new SpanRefusedException("traceId must be 16 bytes (32 hex digits), not all zero");
    }
    if (spanId == 0) {
      throw new SpanRefusedException("spanId must be 8 bytes (16 hex digits), not all zero");
    }
    if (!parentValid) {
      throw new SpanRefusedException("parentSpanId must be empty or 8 bytes (16 hex digits)");
    }
    if (startNs < 0 || startNs > MAX_TIME_NS || endNs < 0 || endNs > MAX_TIME_NS) {
      throw new SpanRefusedException(
          "its times must be nanoseconds since 1970, before the year 2116");
    }
  }

  private void status() {
    long code = 0;
    in.position = statusFrom;
    while (in.position < statusTo) {
      int tag = in.tag(statusTo);
      if (tag == (2 << 3 | BYTES)) {
        int from = in.slice(statusTo);
        rows.set(TextField.STATUS_MESSAGE, text(from, in.position));
      } else if (tag == (3 << 3 | VARINT)) {
        code = in.varint(statusTo);
      } else {
        in.skip(tag, statusTo);
      }
    }
    rows.set(TextField.STATUS, label(rows, STATUSES, code));
  }

  private void events() {
    if (!events.isEmpty()) {
      int json = beginArray();
      for (int i = 0; i < events.size(); i += 2) {
        element(DetailWriter.EVENT, events, i, null);
      }
      rows.set(TextField.EVENTS, endArray(json));
    }
  }

  private void links() {
    if (links.isEmpty()) {
      return;
    }
    String ownTrace = new TraceId(traceHigh, traceLow).toString();
    StringJoiner edges = new StringJoiner(",");
    int json = beginArray();
    for (int i = 0; i < links.size(); i += 2) {
      link.clear();
      element(DetailWriter.LINK, links, i, link);
      Dependency.Kind edge = link.choice(KnownKey.EDGE, Dependency.Kind.class);
      if (edge != null
          && details.linkedTrace.equals(ownTrace)
          && details.linkedSpan.length() == 16) {
        edges.add(
            new Dependency(edge, SpanIds.parse(details.linkedSpan), link.flag(KnownKey.INFERRED))
                .toString());
      }
    }
    rows.set(TextField.LINKS, endArray(json))
        .set(TextField.EDGES, edges.length() == 0 ? null : edges.toString());
  }

  private int beginArray() {
    int json = rows.beginText();
    rows.heap().put('[');
    return json;
  }

  private void element(
      DetailWriter.Shape shape, IntArrayList slices, int index, @Nullable KnownValues known) {
    JsonBytes.separate(rows.heap());
    rows.heap().put('{');
    details.members(shape, slices.getInt(index), slices.getInt(index + 1), known);
    rows.heap().put('}');
  }

  private int endArray(int json) {
    rows.heap().put(']');
    return rows.endText(json);
  }

  private long id(int from) {
    return in.position - from == 8 ? in.bigEndianAt(from) : 0;
  }

  private void remember(IntArrayList slices, int end) {
    slices.add(in.slice(end));
    slices.add(in.position);
  }

  private void count(IntField field, int end) {
    rows.set(field, (int) Math.min(in.varint(end) & 0xFFFF_FFFFL, Integer.MAX_VALUE));
  }

  static int label(SpanBatchBuilder rows, List<String> labels, long code) {
    return rows.sharedText(labels.get(code >= 0 && code < labels.size() ? (int) code : 0));
  }

  private int text(int from, int to) {
    int text = rows.beginText();
    JsonBytes.text(rows.heap(), in.bytes, from, to);
    return rows.endText(text);
  }
}
