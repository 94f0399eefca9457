package io.tempotrace.gateway.jaeger;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One stored row, in the terms that both versions of Jaeger's API share. */
final class ShownSpan {
  private final ShownTrace trace;
  private final Rows rows;
  private final int index;
  private final Verdicts.@Nullable Verdict verdict;

  ShownSpan(ShownTrace trace, int index) {
    this.trace = trace;
    this.rows = trace.spans().rows();
    this.index = index;
    this.verdict = trace.verdicts().of(number(LongField.SPAN_ID));
  }

  static JsonNode tree(@Nullable String json) {
    if (json == null) {
      return MissingNode.getInstance();
    }
    try (JsonParser parser = Json.FILES.createParser(json)) {
      return JsonTrees.read(parser);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String id() {
    return SpanIds.toHex(number(LongField.SPAN_ID));
  }

  @Nullable String parentId() {
    long parent = number(LongField.PARENT_SPAN_ID);
    return parent == SpanIds.NONE ? null : SpanIds.toHex(parent);
  }

  long number(LongField field) {
    return rows.get(index, field);
  }

  int number(IntField field) {
    return rows.batch(index).get(rows.row(index), field);
  }

  /** Empty where there is none. */
  String text(TextField field) {
    return requireNonNullElse(rows.batch(index).get(rows.row(index), field), "");
  }

  @Nullable String stored(TextField field) {
    return trace.spans().json(index, field, trace.reader());
  }

  JsonNode json(TextField field) {
    return tree(stored(field));
  }

  ShownTrace.Source source() {
    String service = text(TextField.SERVICE);
    return new ShownTrace.Source(
        service.isEmpty() ? ShownTrace.UNKNOWN_SERVICE : service, stored(TextField.RESOURCE));
  }

  long startNs() {
    return shown(number(LongField.START_NS));
  }

  /** Never before the start: Jaeger's durations have no sign. */
  long endNs() {
    long shiftNs = trace.corrected() && verdict != null ? verdict.endShiftNs() : 0;
    return Math.max(startNs(), rows.endNs(index) + shiftNs);
  }

  /** An event with no usable time is put at its span's start. */
  long timeOf(JsonNode event) {
    long timeNs = event.path("time_ns").asLong();
    return timeNs > 0 ? shown(timeNs) : startNs();
  }

  /** Its attributes, and what the gateway knows better than they do. */
  Map<String, Tag> tags() {
    Map<String, Tag> tags = new LinkedHashMap<>();
    Consumer<Tag> put = tag -> tags.put(tag.key(), tag);
    Tag.all(json(TextField.ATTRIBUTES), json(TextField.ATTRIBUTE_TYPES)).forEach(put);
    // A trace that was exported and imported again brings old answers with it.
    List.of("tt.uncertainty_ns", "tt.critical_path", "tt.critical_path_ns", "tt.correction_ns")
        .forEach(tags::remove);
    if (number(LongField.UNCERTAINTY_NS) != Span.ABSENT) {
      put.accept(Tag.of("tt.uncertainty_ns", number(LongField.UNCERTAINTY_NS)));
    }
    put.accept(Tag.of("tt.clk_quality", text(TextField.CLK_QUALITY)));
    put.accept(Tag.of("tt.ts_source", text(TextField.TS_SOURCE)));
    if (verdict != null) {
      put.accept(Tag.of("tt.critical_path", verdict.critical()));
      if (verdict.critical()) {
        put.accept(Tag.of("tt.critical_path_ns", verdict.criticalNs()));
      }
      if (verdict.startShiftNs() != 0) {
        put.accept(Tag.of("tt.correction_ns", verdict.startShiftNs()));
      }
    }
    return tags;
  }

  List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    if (rows.isOpen(index)) {
      warnings.add("this span had not finished when it was sent");
    }
    if (number(LongField.DURATION_NS) < 0) {
      warnings.add(
          "this span was recorded as ending "
              + -number(LongField.DURATION_NS)
              + " ns before it started");
    }
    // Grafana shows no warning of a trace, only those of spans.
    if (index == 0) {
      warnings.addAll(trace.verdicts().warnings());
    }
    return warnings;
  }

  private long shown(long recordedNs) {
    long shiftNs = trace.corrected() && verdict != null ? verdict.startShiftNs() : 0;
    return Math.max(0, recordedNs + shiftNs);
  }
}
