package io.tempotrace.query.stitch;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A span at which a call left a data centre or came into one. Numbers that it does not give are
 * {@link Span#ABSENT}.
 *
 * @param address the called host and port, as this side knew them
 * @param requestEndNs from the span's start, as is {@code responseStartNs}
 */
public record Boundary(
    TraceId trace,
    Span span,
    int peerDc,
    @Nullable String requestId,
    @Nullable String method,
    @Nullable String path,
    @Nullable String address,
    long requestBytes,
    long responseBytes,
    long status,
    long requestEndNs,
    long responseStartNs) {
  /** The value of {@code tt.propagation}, by which a scan finds candidates without parsing. */
  public static final String MARK = "DC_BOUNDARY";

  private static final ObjectMapper JSON = new ObjectMapper();

  /** A span's identity across traces. */
  public record Key(TraceId trace, long span) {}

  /** Empty unless the row is a boundary span. */
  public static Optional<Boundary> read(SpanBatch batch, int row, SpanReader reader) {
    JsonNode values;
    try {
      values = JSON.readTree(requireNonNullElse(batch.get(row, TextField.ATTRIBUTES), "{}"));
    } catch (JsonProcessingException unreadable) {
      return Optional.empty();
    }
    if (!MARK.equals(text(values, "tt.propagation"))) {
      return Optional.empty();
    }
    Span span = reader.read(batch, row);
    String host = text(values, "server.address");
    long lengthNs = span.endNs() - span.startNs();
    return Optional.of(
        new Boundary(
            batch.traceId(row),
            span,
            (int) number(values, "tt.peer_dc", 15),
            text(values, "tt.request_id"),
            text(values, "http.request.method"),
            text(values, "url.path"),
            host == null ? null : host + ":" + number(values, "server.port", 65_535),
            number(values, "http.request.body.size", Long.MAX_VALUE),
            number(values, "http.response.body.size", Long.MAX_VALUE),
            number(values, "http.response.status_code", 999),
            number(values, "tt.request_end_ns", lengthNs),
            number(values, "tt.response_start_ns", lengthNs)));
  }

  /** Each span once: a finished copy before an open one. */
  static List<Boundary> distinct(Collection<Boundary> copies) {
    Map<Key, Boundary> byKey = new LinkedHashMap<>();
    copies.forEach(copy -> byKey.merge(copy.key(), copy, (a, b) -> a.span.open() ? b : a));
    return List.copyOf(byKey.values());
  }

  /** A span of no kind is an entry if nothing called it. */
  public boolean isExit() {
    return switch (span.kind()) {
      case CLIENT, PRODUCER -> true;
      case SERVER, CONSUMER -> false;
      case INTERNAL -> span.parentId() != SpanIds.NONE;
    };
  }

  public Key key() {
    return new Key(trace, span.id());
  }

  public int dc() {
    return span.origin().dc();
  }

  long startNs() {
    return span.startNs();
  }

  long endNs() {
    return span.endNs();
  }

  long durationNs() {
    return span.endNs() - span.startNs();
  }

  boolean succeeded() {
    return !span.open() && status < 400;
  }

  private static @Nullable String text(JsonNode values, String key) {
    String text = values.hasNonNull(key) ? values.get(key).asText() : "";
    return text.isEmpty() ? null : text;
  }

  /** Some exporters write numbers as text. */
  private static long number(JsonNode values, String key, long max) {
    long value = values.path(key).asLong(Span.ABSENT);
    return value >= 0 && value <= max ? value : Span.ABSENT;
  }
}
