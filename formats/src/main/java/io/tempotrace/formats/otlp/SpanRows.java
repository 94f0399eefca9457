package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Builds, for a format that cannot afford to become protobuf first, the rows that the same spans
 * would give over OTLP. {@link Annotations} decides what their attributes mean. For one thread.
 */
public final class SpanRows {
  private static final Key EXT = Key.of(KnownKey.EXT.key);
  private static final Base64.Encoder BASE64 = Base64.getUrlEncoder().withoutPadding();

  /** An attribute's key, ready to be written. */
  public static final class Key {
    private final byte[] json;
    private final @Nullable KnownKey known;

    private Key(byte[] json, @Nullable KnownKey known) {
      this.json = json;
      this.known = known;
    }

    public static Key of(String key) {
      byte[] bytes = key.getBytes(UTF_8);
      return of(bytes, 0, bytes.length);
    }

    public static Key of(byte[] source, int from, int to) {
      ByteSink json = new ByteSink(to - from + 3);
      JsonBytes.string(json, source, from, to);
      json.put(':');
      return new Key(json.toArray(), KnownKey.find(source, from, to));
    }
  }

  private final SpanBatchBuilder rows = new SpanBatchBuilder();
  private final ByteSink out = rows.heap();
  private final Annotations annotations;
  private final int attributeBytes;
  private final List<Dependency> links = new ArrayList<>();
  private final StringBuilder hiddenTypes = new StringBuilder();
  private final ByteSink lastRealJson = new ByteSink(32);
  private double lastReal;
  private long rejected;
  private long warnings;
  private int resourceJson;
  private int heapBefore;
  private int attributesJson;
  private TraceId trace = new TraceId(0, 1);
  private long spanId;
  private long startNs;
  private long endNs;
  private @Nullable TtExt header;

  public SpanRows(DecodeContext context) {
    annotations = new Annotations(rows, context, warning -> warnings++);
    attributeBytes = context.limits().attributeBytes();
  }

  /** For the spans that follow. An empty name, or an absent number, is left out. */
  public void resource(String service, String node, String rack, int dc) {
    annotations.resource.clear();
    resourceJson = rows.beginText();
    out.put("{\"attributes\":{");
    resourceText(KnownKey.SERVICE, service);
    resourceText(KnownKey.HOST, node);
    resourceText(KnownKey.RACK, rack);
    if (dc != Span.ABSENT) {
      JsonBytes.member(out, KnownKey.DC.key);
      JsonBytes.number(out, dc);
      annotations.resource.put(KnownKey.DC, (long) dc);
    }
    out.put("}}");
    rows.endText(resourceJson);
    annotations.enterResource();
    heapBefore = out.size();
  }

  /** Starts a span, which {@link #finish} or {@link #abandon} ends. */
  public void begin(
      long traceHigh, long traceLow, long spanId, long parentId, long startNs, long endNs) {
    this.trace = new TraceId(traceHigh, traceLow);
    this.spanId = spanId;
    this.startNs = startNs;
    this.endNs = endNs;
    header = null;
    links.clear();
    hiddenTypes.setLength(0);
    annotations.span.clear();
    rows.startRow()
        .set(LongField.TRACE_HIGH, traceHigh)
        .set(LongField.TRACE_LOW, traceLow)
        .set(LongField.SPAN_ID, spanId)
        .set(LongField.PARENT_SPAN_ID, parentId);
    attributesJson = rows.beginText();
    out.put('{');
  }

  public void flag(Key key, boolean value) {
    member(key, value);
    out.put(Boolean.toString(value));
  }

  public void integer(Key key, long value) {
    member(key, value);
    JsonBytes.number(out, value);
  }

  public void real(Key key, double value) {
    member(key, value);
    // Mostly the sample rate again, and the shortest decimal form takes long to find.
    if (Double.compare(value, lastReal) != 0 || lastRealJson.size() == 0) {
      lastReal = value;
      lastRealJson.truncate(0);
      JsonBytes.number(lastRealJson, value);
    }
    out.put(lastRealJson.array(), 0, lastRealJson.size());
    if (!Double.isFinite(value)) {
      hiddenTypes
          .append(hiddenTypes.isEmpty() ? '{' : ',')
          .append(new String(key.json, UTF_8))
          .append("\"double\"");
    }
  }

  /** Throws {@link IllegalArgumentException} past the limit on an attribute. */
  public void text(Key key, byte[] source, int from, int to) {
    if (key.json.length + to - from > attributeBytes) {
      throw new IllegalArgumentException(
          "an attribute passes the limit of " + attributeBytes + " bytes");
    }
    member(key, key.known == null ? "" : new String(source, from, to - from, UTF_8));
    JsonBytes.string(out, source, from, to);
  }

  /** The attribute {@code tt.ext}, from the header's bytes. */
  public void ext(byte[] bytes) throws MalformedHeaderException {
    TtExt decoded = TtExtCodec.decode(bytes);
    if (!annotations.span.has(KnownKey.EXT)) {
      header = decoded;
    }
    byte[] text = BASE64.encode(bytes);
    member(EXT, decoded);
    out.put('"');
    out.put(text, 0, text.length);
    out.put('"');
  }

  public void link(Dependency.Kind edge, long linkedSpanId) {
    links.add(new Dependency(edge, linkedSpanId, false));
  }

  /** Takes OTLP's codes for kind and status. Returns why the span was rejected, or null. */
  public @Nullable String finish(byte[] name, int from, int to, int kind, int status) {
    out.put('}');
    rows.set(TextField.ATTRIBUTES, rows.endText(attributesJson));
    int nameText = rows.beginText();
    JsonBytes.text(out, name, from, to);
    rows.set(TextField.NAME, rows.endText(nameText));
    long end = endNs == 0 && annotations.span.flag(KnownKey.OPEN) ? startNs : endNs;
    try {
      SpanDecoder.validate(trace.high(), trace.low(), spanId, true, startNs, end);
      if (header != null) {
        annotations.apply(List.of(header), startNs, end);
      } else {
        annotations.apply(startNs, end);
      }
    } catch (SpanRefusedException e) {
      return abandon(e.reason());
    }
    writeLinks();
    rows.set(LongField.START_NS, startNs)
        .set(LongField.DURATION_NS, end - startNs)
        .set(TextField.RESOURCE, resourceJson)
        .set(TextField.SCOPE, rows.sharedText("{\"attributes\":{}}"))
        .set(TextField.ATTRIBUTE_TYPES, hiddenTypes.isEmpty() ? null : hiddenTypes + "}")
        .set(TextField.KIND, SpanDecoder.label(rows, SpanDecoder.KINDS, kind))
        .set(TextField.STATUS, SpanDecoder.label(rows, SpanDecoder.STATUSES, status))
        .finishRow();
    heapBefore = out.size();
    return null;
  }

  /** Counts the span as rejected, and returns the reason. */
  public String abandon(String reason) {
    rows.rewindHeap(heapBefore);
    rejected++;
    return reason;
  }

  public long bytes() {
    return rows.bytes();
  }

  /** The finished spans. The next one needs a {@link #resource} again. */
  public DecodedRequest take() {
    DecodedRequest taken =
        new DecodedRequest(rows.build(), rejected, warnings, List.of(), annotations.foreignHeaders);
    rows.reset();
    rejected = warnings = annotations.foreignHeaders = 0;
    return taken;
  }

  private void resourceText(KnownKey key, String value) {
    if (!value.isEmpty()) {
      byte[] bytes = value.getBytes(UTF_8);
      JsonBytes.member(out, key.key);
      JsonBytes.string(out, bytes, 0, bytes.length);
      annotations.resource.put(key, value);
    }
  }

  private void member(Key key, Object value) {
    JsonBytes.separate(out);
    out.put(key.json, 0, key.json.length);
    if (key.known != null) {
      annotations.span.put(key.known, value);
    }
  }

  private void writeLinks() {
    if (links.isEmpty()) {
      return;
    }
    StringJoiner json = new StringJoiner(",", "[", "]");
    StringJoiner edges = new StringJoiner(",");
    for (Dependency link : links) {
      json.add(
          "{\"trace_id\":\""
              + trace
              + "\",\"span_id\":\""
              + SpanIds.toHex(link.spanId())
              + "\",\"attributes\":{\"tt.edge\":\""
              + Labels.of(link.kind())
              + "\"}}");
      edges.add(link.toString());
    }
    rows.set(TextField.LINKS, json.toString()).set(TextField.EDGES, edges.toString());
  }
}
