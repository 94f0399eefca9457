package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class HugeTraceTest {
  @Test
  @Timeout(400)
  void millionSpansComeInPagesAndAreAnalysedInOneGigabyte(@TempDir Path folder) throws Exception {
    try (ServeProcess server = ServeProcess.start(folder, "")) {
      for (long first = 1; first <= 1_000_000; first += 20_000) {
        byte[] request =
            Otlp.request(
                LongStream.range(first, first + 20_000)
                    .mapToObj(
                        id ->
                            Otlp.span(1, id)
                                .setParentSpanId(OtlpIds.of(id == 1 ? 0 : 1))
                                .setStartTimeUnixNano(Otlp.NOW_NS + id * 10)
                                .setEndTimeUnixNano(
                                    Otlp.NOW_NS + (id == 1 ? 10_000_010 : id * 10 + 10)))
                    .toArray(io.opentelemetry.proto.trace.v1.Span.Builder[]::new));
        while (server.client().export(request).status() == 429) {
          Thread.sleep(100);
        }
      }

      JsonNode first = server.client().get("/api/v1/traces/1").ok();
      JsonNode second =
          server
              .client()
              .get("/api/v1/traces/1?page_token=" + first.get("next_page_token").asText())
              .ok();

      assertThat(first.get("span_count").asInt()).isEqualTo(1_000_000);
      assertThat(first.get("spans")).hasSize(10_000);
      assertThat(SpanIds.parse(second.at("/spans/0/span_id").asText())).isEqualTo(10_001);
      long[] durationsNs = durations(server.client().url() + "/api/v1/traces/1/analysis");
      assertThat(durationsNs[0]).isEqualTo(10_000_000).isEqualTo(durationsNs[1]);
    }
  }

  /** The trace's duration, and the sum of its segments', read as a stream. */
  private static long[] durations(String url) throws IOException {
    long[] sums = new long[2];
    try (JsonParser parser = Client.JSON.createParser(URI.create(url).toURL().openStream())) {
      while (parser.nextToken() != null) {
        if (parser.currentToken().isNumeric() && "duration_ns".equals(parser.currentName())) {
          sums[parser.getParsingContext().getParent().inRoot() ? 0 : 1] += parser.getLongValue();
        }
      }
    }
    return sums;
  }
}
