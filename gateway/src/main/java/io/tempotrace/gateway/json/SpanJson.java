package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.store.partition.TracePage;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A page of a trace, with the column names of the {@code spans} view. */
public final class SpanJson {
  private static final List<TextField> TEXTS =
      Arrays.stream(TextField.values())
          .filter(
              field ->
                  !field.isJson() && field != TextField.EDGES && field != TextField.PARTICIPANTS)
          .toList();
  private static final List<IntField> NUMBERS =
      List.of(
          IntField.TENANT,
          IntField.RANK,
          IntField.DC,
          IntField.COMM_SIZE,
          IntField.RESOLUTION_NS,
          IntField.DROPPED_ATTRIBUTES,
          IntField.DROPPED_EVENTS,
          IntField.DROPPED_LINKS);

  private SpanJson() {}

  public static void page(JsonGenerator out, TraceId id, TracePage page) throws IOException {
    page(out, id, page, Caller.OPERATOR);
  }

  public static void page(JsonGenerator out, TraceId id, TracePage page, Caller reader)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("trace_id", id.toString());
    out.writeNumberField("span_count", page.spanCount());
    out.writeStringField("next_page_token", page.next() == null ? null : page.next().toString());
    out.writeArrayFieldStart("spans");
    for (int i = 0; i < page.rows().size(); i++) {
      span(out, id, page.rows().batch(i), page.rows().row(i), reader);
    }
    out.writeEndArray();
    out.writeEndObject();
  }

  /** One span, less what only the operator may read. */
  public static void span(JsonGenerator out, TraceId id, SpanBatch batch, int row, Caller reader)
      throws IOException {
    long parent = batch.get(row, LongField.PARENT_SPAN_ID);
    out.writeStartObject();
    out.writeStringField("trace_id", id.toString());
    out.writeStringField("span_id", SpanIds.toHex(batch.get(row, LongField.SPAN_ID)));
    out.writeStringField("parent_span_id", parent == SpanIds.NONE ? null : SpanIds.toHex(parent));
    JsonOutput.wide(out, "start_ns", batch.get(row, LongField.START_NS));
    JsonOutput.wide(out, "end_ns", batch.endNs(row));
    JsonOutput.number(out, "duration_ns", batch.get(row, LongField.DURATION_NS));
    JsonOutput.optional(out, "uncertainty_ns", batch.get(row, LongField.UNCERTAINTY_NS));
    for (TextField field : TEXTS) {
      out.writeStringField(Labels.of(field), batch.get(row, field));
    }
    for (IntField field : NUMBERS) {
      JsonOutput.optional(out, Labels.of(field), batch.get(row, field));
    }
    out.writeBooleanField("open", batch.is(row, IntField.OPEN));
    JsonOutput.optional(out, "size_bytes", batch.get(row, LongField.SIZE_BYTES));
    out.writeNumberField("flags", batch.get(row, LongField.FLAGS));
    sampling(out, batch.get(row, TextField.ATTRIBUTES));
    boolean stamped = batch.textOffset(row, TextField.SKETCH) != SpanBatch.NO_TEXT;
    out.writeStringField(
        "lamport", stamped ? Long.toUnsignedString(batch.get(row, LongField.LAMPORT)) : null);
    for (TextField field : TextField.values()) {
      if (field.isJson()) {
        out.writeFieldName(Labels.of(field));
        String json = batch.get(row, field);
        stored(out, reader.isOperator() ? json : Redaction.json(json));
      }
    }
    out.writeEndObject();
  }

  private static void sampling(JsonGenerator out, @Nullable String attributes) throws IOException {
    JsonNode tree = com.fasterxml.jackson.databind.node.MissingNode.getInstance();
    if (attributes != null
        && (attributes.contains("\"tt.tier\"") || attributes.contains("\"tt.sample_rate\""))) {
      try (JsonParser parser = Json.FILES.createParser(attributes)) {
        tree = JsonTrees.read(parser);
      }
    }
    String tier = tree.path("tt.tier").asText();
    double rate = tree.path("tt.sample_rate").asDouble();
    JsonOutput.optional(out, "tier", tier.matches("[123]") ? Integer.parseInt(tier) : Span.ABSENT);
    out.writeObjectField("sample_rate", rate >= 1e-12 && rate <= 1 ? rate : null);
  }

  /** Only a run of 16 digits can be an integer past 2^53; other JSON goes out as it is stored. */
  private static void stored(JsonGenerator out, @Nullable String json) throws IOException {
    int digits = 0;
    for (int i = 0; json != null && i < json.length() && digits < 16; i++) {
      digits = json.charAt(i) >= '0' && json.charAt(i) <= '9' ? digits + 1 : 0;
    }
    if (json == null) {
      out.writeNull();
    } else if (digits < 16) {
      out.writeRawValue(json);
    } else {
      JsonOutput.embed(out, json);
    }
  }
}
