package io.tempotrace.gateway.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class SqlWorkerTest extends GatewayFixture {
  /** Hours in one call, which DuckDB cannot interrupt. */
  private static final String ENDLESS =
      "SELECT levenshtein(repeat('ab', 2000000), repeat('ba', 2000000))";

  @Test
  void aRunawayScalarIsKilledWhileIngestGoesOn() {
    start("query: {timeout: 2s}");
    CompletableFuture<Client.Answer> runaway =
        CompletableFuture.supplyAsync(() -> client.sql(ENDLESS));
    int sent = 0;
    while (!runaway.isDone()) {
      assertThat(client.export(Otlp.trace(++sent, 1)).status()).isEqualTo(200);
    }

    assertThat(runaway.join().json().at("/error/code").asText()).isEqualTo("query_timeout");
    start("");
    assertThat(client.count()).isEqualTo(sent).isGreaterThan(1);
  }

  @Test
  void aScalarPastTheMemoryLimitIsKilled() {
    start("query: {memory: 64MiB}");

    Client.Answer answer = client.sql("SELECT length(repeat('x', 2000000000))");

    assertThat(answer.status()).isEqualTo(422);
    assertThat(answer.text()).contains("more than 64 MiB");
    assertThat(client.rows("SELECT 1")).isEqualTo("[[1]]");
  }

  @Test
  void aTenantCannotEscapeItsView() throws IOException {
    start("tenants: [{id: 1, token: one}, {id: 2, token: two}]");
    client.as("one").export(Otlp.trace(1, 1));
    client.as("two").export(Otlp.trace(2, 2));
    assertThat(List.of(client.as("one").count(), client.as("two").count())).containsExactly(1L, 2L);
    String all = data + "/store/segments/*/*/*.parquet";
    Path written = data.resolve("store/segments/tenant=1/written.csv");

    for (String escape :
        List.of(
            "FROM '" + all + "'",
            "FROM read_parquet('" + all + "')",
            "FROM query('FROM ''" + all + "''')",
            "FROM glob('/*')",
            "WITH w AS (COPY (SELECT 1) TO '" + written + "') SELECT 1",
            "COPY (SELECT 1) TO '" + written + "'; SELECT 1",
            "SET enable_external_access = true",
            "ATTACH '" + written + "'",
            "INSTALL httpfs",
            "SELECT sql FROM duckdb_views()",
            "FROM information_schema.views",
            "SELECT filename FROM spans",
            "EXPLAIN FROM spans",
            "SELECT current_setting('allowed_paths')")) {
      assertThat(client.as("one").sql(escape).status()).as(escape).isEqualTo(400);
    }
    assertThat(written).doesNotExist();
  }

  @Test
  void workersAreStartedAheadAndDieWithTheGateway() throws Exception {
    List<ProcessHandle> workers;
    try (ServeProcess serve = ServeProcess.start(data, "")) {
      await().until(() -> serve.process().children().count() == 1);
      serve.client().rows("SELECT 1");
      workers = serve.process().children().toList();
      Supplier<Long> cpuMs =
          () ->
              workers.stream()
                  .mapToLong(worker -> worker.info().totalCpuDuration().orElseThrow().toMillis())
                  .max()
                  .orElseThrow();
      long idleMs = cpuMs.get();
      var unused = CompletableFuture.runAsync(() -> serve.client().sql(ENDLESS));
      await().atMost(Duration.ofSeconds(25)).until(() -> cpuMs.get() > idleMs + 500);
    }
    // A worker that nothing has reaped yet has no command any more.
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                workers.stream()
                    .noneMatch(worker -> worker.isAlive() && worker.info().command().isPresent()));
  }
}
