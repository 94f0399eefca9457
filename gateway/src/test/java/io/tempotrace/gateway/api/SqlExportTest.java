package io.tempotrace.gateway.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.query.sql.Export;
import io.tempotrace.store.table.Engine;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.junit.jupiter.api.Test;

class SqlExportTest extends GatewayFixture {
  private static final String ARROW = "application/vnd.apache.arrow.stream";
  private static final String PARQUET = "application/vnd.apache.parquet";
  private static final String CSV = "text/csv";

  @Test
  void integersStayExactInEveryForm() throws Exception {
    start("");
    String sql =
        "SELECT 1700000000000000001 AS ns, sum(1700000000000000001) AS \"a \"\"sum\", 'x'::ENUM('x', 'y''s') AS e,"
            + " [{'HUGEINT) --': sum(1700000000000000003)}] AS nested";

    assertThat(arrow(sql))
        .containsExactly(
            "1700000000000000001\t1700000000000000001\tx\t[{\"HUGEINT) --\":1700000000000000003}]");
    assertThat(
            parquet(
                sql,
                "SELECT concat_ws(' ', #1, #2, e, nested[1]['HUGEINT) --']) FROM read_parquet(?)"))
        .isEqualTo("1700000000000000001 1700000000000000001 x 1700000000000000003");
    assertThat(client.sql(sql, "accept", CSV).text())
        .contains("\n1700000000000000001,1700000000000000001,x,");
    assertThat(arrow("FROM spans")).isEmpty();
    assertThat(client.sql("SELECT name FROM spans", "accept", CSV).text()).isEqualTo("name\r\n");
    assertThat(client.sql("SELECT 1", "accept", "text/csv;q=0.5, application/json").text())
        .startsWith("{");
  }

  @Test
  void exportsHaveTheirOwnRowLimitAndTellOfACut() throws Exception {
    start("query: {max_rows: 5, max_export_rows: 50000}");
    String whole = "FROM range(50000) ORDER BY 1 DESC";
    String longer = "FROM range(50001)";

    for (String form : List.of(ARROW, PARQUET, CSV)) {
      assertThat(client.sql(whole, "accept", form).headers().firstValue(SqlRoutes.TRUNCATED_HEADER))
          .contains("false");
      assertThat(
              client.sql(longer, "accept", form).headers().firstValue(SqlRoutes.TRUNCATED_HEADER))
          .contains("true");
    }
    assertThat(arrow(whole)).hasSize(50_000).startsWith("49999").endsWith("0");
    assertThat(client.sql(longer, "accept", CSV).text().lines().toList())
        .hasSize(50_001)
        .endsWith("49999");
    assertThat(parquet(longer, "SELECT count(*) FROM read_parquet(?)")).isEqualTo("50000");
    assertThat(parquet(longer, "SELECT decode(key) FROM parquet_kv_metadata(?)"))
        .isEqualTo(Export.TRUNCATED_KEY);
  }

  @Test
  void exportsPassTheSameGuardAndSeeTheSameViews() throws IOException {
    start("tenants: [{id: 1, token: one}, {id: 2, token: two}]");
    client.as("two").export(Otlp.trace(2, 2));
    client = client.as("one");
    client.export(Otlp.trace(1, 1));
    Path written = data.resolve("store/exports/written.csv");

    assertThat(arrow("SELECT tenant FROM spans")).containsExactly("1");
    assertThat(arrow("SELECT table_name FROM information_schema.tables ORDER BY 1"))
        .isSorted()
        .contains("spans")
        .doesNotContain("audit_log", "result.");
    for (String wrong :
        List.of(
            "WITH w AS (COPY (SELECT 1) TO '" + written + "') SELECT 1",
            "SELECT 1') ) TO '" + written + "' --",
            "FROM glob('" + written.getParent() + "/**')",
            "SELECT if(range = 99999, error('late'), range) FROM range(100000)")) {
      Client.Answer answer = client.sql(wrong, "accept", PARQUET);
      assertThat(answer.status()).as(wrong).isEqualTo(400);
      assertThat(answer.headers().firstValue("content-type")).contains(Reply.JSON);
    }
    assertThat(written.getParent()).isEmptyDirectory();
  }

  @Test
  void aResultLargerThanMemoryWaitsForItsReaderAndGoesWithIt() throws Exception {
    start("query: {memory: 64MiB}");
    Path exports = data.resolve("store/exports");
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(client.url() + "/api/v1/sql"))
            .version(HttpClient.Version.HTTP_1_1)
            .header("accept", ARROW)
            .POST(
                HttpRequest.BodyPublishers.ofString(
                    "{\"sql\": \"SELECT repeat('x', 500) || range FROM range(200000)\"}"))
            .build();

    try (InputStream body =
            HttpClient.newHttpClient()
                .send(request, HttpResponse.BodyHandlers.ofInputStream())
                .body();
        RootAllocator allocator = new RootAllocator();
        ArrowStreamReader reader = new ArrowStreamReader(body, allocator)) {
      assertThat(reader.loadNextBatch()).isTrue();
      assertThat(reader.bytesRead()).isLessThan(4 << 20);
      assertThat(client.rows("SELECT 1")).isEqualTo("[[1]]");
      assertThat(exports).isNotEmptyDirectory();
    }
    await().untilAsserted(() -> assertThat(exports).isEmptyDirectory());
  }

  private byte[] download(String sql, String form) {
    Client.Answer answer = client.sql(sql, "accept", form);
    assertThat(answer.status()).as(answer::text).isEqualTo(200);
    assertThat(answer.headers().firstValue("content-type")).contains(form);
    return answer.body().toByteArray();
  }

  private List<String> arrow(String sql) throws IOException {
    List<String> rows = new ArrayList<>();
    try (RootAllocator allocator = new RootAllocator();
        ArrowStreamReader reader =
            new ArrowStreamReader(new ByteArrayInputStream(download(sql, ARROW)), allocator)) {
      while (reader.loadNextBatch()) {
        reader.getVectorSchemaRoot().contentToTSVString().lines().skip(1).forEach(rows::add);
      }
    }
    return rows;
  }

  /** What {@code probe} says of the file that {@code sql} gives. */
  private String parquet(String sql, String probe) throws IOException, SQLException {
    Path file = Files.write(data.resolve("result.parquet"), download(sql, PARQUET));
    try (Connection connection = Engine.open(1, 64 << 20, null);
        PreparedStatement statement = connection.prepareStatement(probe)) {
      statement.setString(1, file.toString());
      try (ResultSet result = statement.executeQuery()) {
        assertThat(result.next()).isTrue();
        return result.getString(1);
      }
    }
  }
}
