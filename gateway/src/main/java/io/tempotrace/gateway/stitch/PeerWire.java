package io.tempotrace.gateway.stitch;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Spans between gateways: JSON with a member for each stored field that is set. Fields go by name,
 * so releases can differ, and a row comes out as it went in.
 */
final class PeerWire {
  private static final int VERSION = 1;
  private static final ObjectMapper JSON =
      new ObjectMapper(Json.STRICT.copy())
          .enable(com.fasterxml.jackson.databind.DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  /**
   * A peer's answer.
   *
   * @param tenants those that it answered for
   */
  record Answer(Rows rows, boolean complete, List<Integer> tenants) {}

  private PeerWire() {}

  /** With these text fields, less what only the operator may read. */
  static void write(JsonGenerator out, Answer answer, Set<TextField> texts, Caller reader)
      throws IOException {
    out.writeStartObject();
    out.writeNumberField("version", VERSION);
    out.writeBooleanField("complete", answer.complete());
    out.writeFieldName("tenants");
    out.writeArray(
        answer.tenants().stream().mapToInt(Integer::intValue).toArray(),
        0,
        answer.tenants().size());
    Rows rows = answer.rows();
    JsonOutput.objects(
        out,
        "spans",
        IntStream.range(0, rows.size()).boxed().toList(),
        i -> span(out, rows.batch(i), rows.row(i), texts, reader));
    out.writeEndObject();
  }

  private static void span(
      JsonGenerator out, SpanBatch batch, int row, Set<TextField> texts, Caller reader)
      throws IOException {
    for (LongField field : LongField.values()) {
      if (batch.get(row, field) != field.unset()) {
        JsonOutput.number(out, Labels.of(field), batch.get(row, field));
      }
    }
    for (IntField field : IntField.values()) {
      if (batch.get(row, field) != field.unset()) {
        out.writeNumberField(Labels.of(field), batch.get(row, field));
      }
    }
    for (TextField field : texts) {
      String text = batch.get(row, field);
      text = field.isJson() && !reader.isOperator() ? Redaction.json(text) : text;
      if (text != null) {
        out.writeStringField(Labels.of(field), text);
      }
    }
  }

  /**
   * Reads and checks an answer.
   *
   * @param dc of spans that name none
   * @throws IOException if it is not a gateway's
   */
  static Answer read(byte[] body, int dc) throws IOException {
    SpanBatchBuilder rows = new SpanBatchBuilder();
    List<Integer> tenants = new ArrayList<>();
    boolean complete = false;
    int version = 0;
    try (JsonParser in = Json.STRICT.createParser(body)) {
      in.nextToken();
      Json.expect(in, JsonToken.START_OBJECT);
      for (String name; (name = Json.nextMember(in)) != null; ) {
        switch (name) {
          case "version" -> version = in.getIntValue();
          case "complete" -> complete = in.getBooleanValue();
          case "tenants" -> JsonTrees.read(in).forEach(tenant -> tenants.add(tenant.asInt()));
          case "spans" -> {
            Json.expect(in, JsonToken.START_ARRAY);
            while (in.nextToken() != JsonToken.END_ARRAY) {
              add(JsonTrees.read(in), dc, rows);
            }
          }
          default -> in.skipChildren();
        }
      }
      if (version != VERSION) {
        throw new IOException("unknown version");
      }
      SpanBatch batch = rows.build();
      SpanReader reader = new SpanReader();
      // Whatever would fail later, in the analysis, fails here, where it is put down to the peer.
      for (int row = 0; row < batch.size(); row++) {
        if (!inRange(batch, row, reader.read(batch, row))) {
          throw new IOException("a span has a number that is out of range");
        }
      }
      return new Answer(Rows.all(List.of(batch)), complete, tenants);
    } catch (RuntimeException e) {
      throw new IOException("a span is malformed", e);
    }
  }

  /** No gateway stores such numbers, and the analysis counts on sums of them not overflowing. */
  private static boolean inRange(SpanBatch batch, int row, Span span) {
    return (span.startNs() | span.endNs()) >>> 62 == 0
        && batch.get(row, LongField.UNCERTAINTY_NS) < 1L << 60
        && batch.get(row, IntField.TENANT) < Tenants.COUNT
        && Arrays.stream(IntField.values())
            .allMatch(field -> batch.get(row, field) >= field.unset());
  }

  private static void add(JsonNode span, int dc, SpanBatchBuilder rows) throws IOException {
    if (span.path("span_id").asLong() == SpanIds.NONE) {
      throw new IOException("a span has no id");
    }
    rows.startRow();
    for (LongField field : LongField.values()) {
      rows.set(field, span.path(Labels.of(field)).asLong(field.unset()));
    }
    for (IntField field : IntField.values()) {
      rows.set(field, span.path(Labels.of(field)).asInt(field.unset()));
    }
    int own = span.path("dc").asInt(dc);
    rows.set(IntField.DC, own >= 0 && own <= 15 ? own : dc);
    for (TextField field : TextField.values()) {
      String text = span.path(Labels.of(field)).textValue();
      // Stored JSON is copied into answers as it is.
      if (text != null && field.isJson() && !JSON.readTree(text).isContainerNode()) {
        throw new IOException("a span's " + Labels.of(field) + " is not JSON");
      }
      rows.set(field, text);
    }
    rows.finishRow();
  }
}
