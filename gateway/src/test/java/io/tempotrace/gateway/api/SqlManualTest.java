package io.tempotrace.gateway.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class SqlManualTest extends GatewayFixture {
  @Test
  void theCookbookReturnsRowsFromTheDemoAndEveryViewIsDocumented() throws IOException {
    String page = Files.readString(SharedData.checkout().resolve("docs/sql.md"));
    List<String> queries =
        Pattern.compile("(?s)```sql\n(.*?)```")
            .matcher(page.substring(page.indexOf("## Cookbook")))
            .results()
            .map(block -> block.group(1))
            .toList();
    gateway =
        Gateway.start(
            data,
            GatewayConfig.of(YamlValue.parse("analysis: {settle: 100ms}")),
            new Endpoints("127.0.0.1", Endpoints.ANY, Endpoints.OFF),
            true);
    client = new Client("http://127.0.0.1:" + gateway.httpPort());

    assertThat(queries).hasSize(10);
    for (String sql : queries) {
      // The analyses come in the background.
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(() -> assertThat(client.rows(sql)).as(sql).isNotEqualTo("[]"));
    }
    String views = page.substring(page.indexOf("## Views"), page.indexOf("## Cookbook"));
    for (String sql : List.of("SHOW TABLES", "DESCRIBE spans")) {
      assertThat(client.sql(sql).ok().get("rows"))
          .isNotEmpty()
          .allSatisfy(row -> assertThat(views).contains("`" + row.get(0).asText() + "`"));
    }
  }
}
