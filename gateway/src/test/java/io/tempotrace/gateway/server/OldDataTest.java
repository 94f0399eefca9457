package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Data directories as releases left them in mid-run, each with that release's answers. Every later
 * release must give the same. Add fixtures, and never change one.
 */
class OldDataTest extends GatewayFixture {
  @ParameterizedTest
  @ValueSource(strings = {"format-1-duckdb-segments.zip", "format-1-tiered-segments.zip"})
  void opensWholeAndGoesOn(String fixture) throws IOException {
    try (ZipInputStream zip =
        new ZipInputStream(getClass().getResourceAsStream("/old-data/" + fixture))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        Files.createDirectories(data.resolve(entry.getName()).getParent());
        Files.copy(zip, data.resolve(entry.getName()));
      }
    }
    JsonNode answers = Client.JSON.readTree(data.resolve("answers.json").toFile());
    assertThat(answers).hasSize(5);
    for (int start = 0; start < 2; start++) {
      start("retention: {tier2: forever, tier3: forever}");
      for (Map.Entry<String, JsonNode> answer : answers.properties()) {
        assertThat(client.sql(answer.getKey()).ok().get("rows"))
            .as(answer.getKey())
            .isNotEmpty()
            .isEqualTo(answer.getValue());
      }
      assertThat(client.get("/api/v1/traces/" + new TraceId(0, 2)).ok().get("span_count").asInt())
          .isEqualTo(5);
      assertThat(
              client
                  .get("/api/v1/traces/" + new TraceId(0, 1) + "/analysis")
                  .ok()
                  .at("/findings/0/rank")
                  .asInt())
          .isEqualTo(5);
      assertThat(client.get("/api/v1/traces?attribute=tt.tier%3D3").ok().get("traces")).hasSize(1);
      assertThat(client.get("/api/v1/policies/2").text()).contains("220");
    }
  }
}
