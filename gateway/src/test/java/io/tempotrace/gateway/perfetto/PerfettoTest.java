package io.tempotrace.gateway.perfetto;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class PerfettoTest extends GatewayFixture {
  @Test
  void slicesOfOneThreadNestOnlyInTheirParentsAndKeepTheirNanoseconds() {
    start("");
    SplittableRandom random = new SplittableRandom(1);
    Span.Builder[] spans = new Span.Builder[400];
    for (int i = 0; i < spans.length; i++) {
      int parent = i == 0 ? -1 : random.nextInt(i);
      long startNs =
          i == 0 ? Otlp.NOW_NS + 1 : spans[parent].getStartTimeUnixNano() + random.nextInt(300);
      spans[i] =
          Otlp.span(1, i + 1L, Attributes.of("tt.rank", i % 2), Attributes.of("tt.stream", "7"))
              .setStartTimeUnixNano(startNs)
              .setEndTimeUnixNano(startNs + random.nextInt(1, 2 + 20_000 / (i + 10)));
      if (i > 0) {
        spans[i].setParentSpanId(OtlpIds.of(parent + 1L));
      }
    }
    client.export(Otlp.request(List.of(Attributes.of("host.name", "h0")), spans));

    JsonNode file = client.get("/api/v1/traces/1/perfetto").ok();
    long originNs = file.at("/otherData/origin_ns").asLong();
    Map<Integer, Deque<JsonNode>> stacks = new HashMap<>();
    int nested = 0;
    List<JsonNode> slices = slices(file, false);
    for (JsonNode slice : slices) {
      Span.Builder sent = spans[Integer.parseInt(slice.at("/args/span_id").asText(), 16) - 1];
      assertThat(originNs + nanos(slice, "ts")).isEqualTo(sent.getStartTimeUnixNano());
      assertThat(originNs + endNs(slice)).isEqualTo(sent.getEndTimeUnixNano());
      Deque<JsonNode> stack =
          stacks.computeIfAbsent(slice.get("tid").asInt(), tid -> new ArrayDeque<>());
      while (!stack.isEmpty() && endNs(stack.element()) <= nanos(slice, "ts")) {
        stack.pop();
      }
      if (!stack.isEmpty()) {
        nested++;
        assertThat(endNs(slice)).isLessThanOrEqualTo(endNs(stack.element()));
        assertThat(slice.at("/args/parent_span_id")).isEqualTo(stack.element().at("/args/span_id"));
      }
      stack.push(slice);
    }
    assertThat(slices).hasSize(spans.length);
    assertThat(nested).isPositive();
    assertThat(file.findValuesAsText("name"))
        .contains("rank 0 on h0", "rank 1 on h0", "stream 7", "stream 7 (2)");
  }

  @Test
  void isOnCorrectedTimeUnlessRawIsAskedForAndHasTheCriticalPath() {
    start("");
    client.export(Otlp.request(List.of(Attributes.of("host.name", "h0")), Otlp.span(1, 1)));
    client.export(
        Otlp.request(
            List.of(Attributes.of("host.name", "h1")),
            Otlp.span(1, 2)
                .setParentSpanId(OtlpIds.of(1))
                .setStartTimeUnixNano(Otlp.NOW_NS - 9000)
                .setEndTimeUnixNano(Otlp.NOW_NS - 8500)));

    JsonNode corrected = client.get("/api/v1/traces/1/perfetto").ok();
    assertThat(slices(corrected, false).stream().map(slice -> nanos(slice, "ts")))
        .satisfiesExactly(
            parent -> assertThat(parent).isZero(), child -> assertThat(child).isBetween(0L, 500L));
    assertThat(slices(corrected, true).stream().mapToLong(slice -> nanos(slice, "dur")).sum())
        .isEqualTo(client.get("/api/v1/traces/1/analysis").ok().get("duration_ns").asLong());
    JsonNode raw = client.get("/api/v1/traces/1/perfetto?time=raw").ok();
    assertThat(slices(raw, false).stream().map(slice -> nanos(slice, "ts")))
        .containsExactly(9001L, 0L);
  }

  private static List<JsonNode> slices(JsonNode file, boolean ofPath) {
    return file.findParents("ph").stream()
        .filter(event -> event.has("dur") && (event.get("pid").asInt() == 1) == ofPath)
        .toList();
  }

  private static long endNs(JsonNode slice) {
    return nanos(slice, "ts") + nanos(slice, "dur");
  }

  private static long nanos(JsonNode slice, String name) {
    return Math.round(slice.get(name).asDouble() * 1000);
  }
}
