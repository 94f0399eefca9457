package io.tempotrace.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.testing.SharedData;
import io.tempotrace.store.backup.Backup;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.segment.TableFiles;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Real Spark in local mode, on the files of a real gateway that has analysed them too. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class SparkJobTest {
  private static final List<String> VIEWS = List.of("analyses", "findings", "critical_path");
  private static final long NOON_NS =
      Instant.parse("2026-03-01T12:00:00Z").getEpochSecond() * 1_000_000_000;
  private static final long MIDNIGHT_NS = NOON_NS + Duration.ofHours(12).toNanos();
  private static final String DLRM = "job = 'pytorch'";

  @TempDir private static Path folder;
  private static Path data;
  private static Path config;
  private static SparkSession spark;

  private record Outcome(int status, String said, Path out) {
    Dataset<Row> table(String name) {
      assertThat(status).as(said).isZero();
      return spark.read().parquet(out.resolve(name).toString());
    }
  }

  @BeforeAll
  static void fillAGatewayAndKeepItsAnswers() throws Exception {
    data = folder.toRealPath().resolve("the data");
    Files.writeString(
        folder.resolve("policy.yaml"),
        "policy_version: 1\ntenant_id: 5\ntimestamp_sources: {trusted: [GTE]}\n");
    Files.writeString(
        folder.resolve("topology.yaml"),
        "data_centres: [{id: 0, grandmaster: gm, racks: [{name: r, hosts: 'n[3-7]'}]}]\n");
    String settings = "policies: policy.yaml\ntopology: topology.yaml\n";
    // Analysed only afterwards, so that the order of arrival plays no part.
    config =
        Files.writeString(
            folder.resolve("gateway.yaml"), settings + "analysis: {background: false}\n");
    try (Launched gateway = Launched.serve(data, config)) {
      gateway.run(
          "lab",
          "simulate",
          "--service=slow-rank",
          "--slow=5=1.4",
          "--steps=3",
          "--start=2026-03-01T08:00:00Z");
      gateway.run(
          "lab",
          "simulate",
          "--service=slow-link",
          "--slow-link=h3/port0=3",
          "--data=8",
          "--steps=2",
          "--start=2026-03-01T10:00:00Z");
      gateway.run(
          "lab",
          "simulate",
          "--service=midnight",
          "--slow=9=1.5",
          "--steps=6",
          "--start=2026-03-01T23:59:59.950Z");
      fillOtherTenants(gateway);
      Path dlrm = SharedData.checkout().resolveSibling("shared/data/kineto/dlrm-8rank");
      if (Files.isDirectory(dlrm)) {
        gateway.run("import", dlrm);
      }
    }
    Files.writeString(config, settings);
    try (Launched gateway = Launched.serve(data, config)) {
      while (gateway.number(
              "SELECT (SELECT count(*) FROM spans) - coalesce(sum(span_count), 0) FROM analyses")
          != 0) {
        Thread.sleep(500);
      }
      for (String view : List.of("spans", "analyses", "findings", "critical_path")) {
        gateway.export(view, folder.resolve(view + ".parquet"));
      }
    }
    SparkSession.Builder builder =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.ui.enabled", false)
            .config("spark.sql.shuffle.partitions", 4)
            .config("spark.sql.warehouse.dir", folder.resolve("warehouse").toString());
    Pattern.compile("--conf (\\S+?)=(\\S+)")
        .matcher(page())
        .results()
        .forEach(
            option ->
                builder.config(
                    option.group(1),
                    option.group(2).replace("/var/lib/tempotrace", data.toString())));
    spark = builder.getOrCreate();
  }

  /**
   * Spans with no bound of their own, and the agents' reports after them. Only tenant 3's is to be
   * trusted: 4 and 5 have strict policies, and 6's grandmaster has failed.
   */
  private static void fillOtherTenants(Launched gateway) throws Exception {
    List<String> samples = new ArrayList<>();
    for (int tenant = 3; tenant <= 6; tenant++) {
      long startNs = NOON_NS + tenant * 600_000_000_000L;
      gateway.call(
          "POST",
          "/v1/traces",
          "*/*",
          """
          {"resourceSpans": [{"resource": {"attributes": [
              {"key": "tt.tenant", "value": {"intValue": "%d"}}, {"key": "host.name", "value": {"stringValue": "n%1$d"}}]},
            "scopeSpans": [{"spans": [{"traceId": "0000000000000000000000000000abcd", "spanId": "f000000000000001", "name": "llm_request",
              "startTimeUnixNano": "%d", "endTimeUnixNano": "%d", "attributes": [
                {"key": "gen_ai.latency.time_in_queue", "value": {"doubleValue": 0.1}},
                {"key": "gen_ai.latency.time_to_first_token", "value": {"doubleValue": 0.3}}]}]}]}]}
          """
              .formatted(tenant, startNs, startNs + 1_000_000_000));
      for (int second = -20; second < 3; second++) {
        samples.add(
            """
            {"node": "n%d", "time_ns": "%d", "state": "%s", "clk_quality": "OK", "ptp": true, "bound_ns": 100, "source": "gm"}"""
                .formatted(
                    tenant,
                    startNs + second * 1_000_000_000L,
                    tenant == 6 ? "holdover" : "locked"));
      }
    }
    gateway.call("POST", "/api/v1/clocks/samples", "*/*", "{\"samples\": " + samples + "}");
    gateway.call(
        "PUT",
        "/api/v1/policies/4",
        "*/*",
        "{\"policy_version\": 1, \"timestamp_sources\": {\"trusted\": [\"GTE\"]}}");
  }

  @AfterAll
  static void stopSpark() {
    if (spark != null) {
      spark.stop();
    }
  }

  @Test
  void twoDaysTogetherGiveTheGatewaysRowsOnce() {
    Outcome first = job(data, "--day=2026-03-01");
    Outcome second = job(data, "--day=2026-03-02");
    for (String view : VIEWS) {
      assertSame(first.table(view).union(second.table(view)), view(view).where("NOT " + DLRM));
    }

    Dataset<Row> straddling =
        view("spans")
            .groupBy("trace_id")
            .agg(Map.of("start_ns", "min", "end_ns", "max"))
            .where("`min(start_ns)` < " + MIDNIGHT_NS + " AND `max(end_ns)` > " + MIDNIGHT_NS);
    assertThat(first.table("analyses").join(straddling, "trace_id").count()).isEqualTo(1);
    assertThat(second.table("analyses").count()).isPositive();
    assertThat(
            texts(
                first.table("findings").selectExpr("job", "type", "coalesce(link, string(rank))")))
        .contains("slow-rank straggler 5", "midnight straggler 9", "slow-link slow_link h3/port0");
    assertThat(
            texts(
                first
                    .table("critical_path")
                    .where("tenant > 0 AND name = 'queue'")
                    .select("tenant", "trusted")))
        .containsExactly("3 true", "4 false", "5 false", "6 false");
    System.out.print(first.said() + second.said());
  }

  @Test
  void theRecordedDlrmStepHasTheGatewaysFindings() {
    SharedData.path("kineto/dlrm-8rank");
    long startNs = view("analyses").where(DLRM).first().getAs("start_ns");
    Outcome outcome =
        job(data, "--day=" + LocalDate.ofInstant(Instant.EPOCH.plusNanos(startNs), ZoneOffset.UTC));
    for (String view : VIEWS) {
      assertSame(outcome.table(view), view(view).where(DLRM));
    }
    assertThat(texts(outcome.table("findings").select("type", "rank"))).contains("straggler 7");
    System.out.print(outcome.said());
  }

  @Test
  void theDocumentedIcebergRecipeGivesTheGatewaysSpans() throws IOException {
    Matcher recipe = Pattern.compile("(?s)## Spark.*?```sql\n(.*?)```").matcher(page());
    assertThat(recipe.find()).isTrue();
    assertThat(texts(spark.sql(recipe.group(1))))
        .isNotEmpty()
        .isEqualTo(texts(view("spans").where("tenant = 0").groupBy("node").count()));
    String rest =
        "tenant, trace_id, name, node, rank, start_ns, duration_ns, open, attributes, resource";
    assertSame(
        spark.sql(
            "SELECT lower(lpad(hex(span_id), 16, '0')) AS span_id, "
                + rest
                + " FROM tempotrace.table"),
        view("spans").selectExpr(("span_id, " + rest).split(", ")));
    assertThat(spark.sql("SELECT * FROM tempotrace.table WHERE tenant = 3").collectAsList())
        .hasSize(1);
  }

  @Test
  void theJarAloneRunsUnderSparkSubmitForOneTenant() throws Exception {
    String sparkOnly =
        Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(
                jar ->
                    jar.endsWith(".jar")
                        && !Path.of(jar)
                            .getFileName()
                            .toString()
                            .matches(
                                "(tempotrace|iceberg|hipparchus|fastutil|picocli|snakeyaml-engine).*"))
            .collect(Collectors.joining(File.pathSeparator));
    assertThat(sparkOnly).doesNotContain("duckdb");
    Path out = folder.resolve("submitted");
    String said =
        Launched.finish(
            new ProcessBuilder(
                    Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                    "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
                    "--add-opens=java.base/java.nio=ALL-UNNAMED",
                    "-XX:TieredStopAtLevel=1",
                    "-cp",
                    sparkOnly,
                    "org.apache.spark.deploy.SparkSubmit",
                    "--master",
                    "local[2]",
                    "--conf",
                    "spark.ui.enabled=false",
                    "--conf",
                    "spark.sql.shuffle.partitions=4",
                    System.getProperty("tempotrace.jar"),
                    "--data=" + data,
                    "--config=" + config,
                    "--day=2026-03-01",
                    "--tenant=3",
                    "--out=" + out)
                .directory(folder.toFile()));
    assertSame(
        new Outcome(0, said, out).table("critical_path"),
        view("critical_path").where("tenant = 3"));
  }

  @Test
  void aHugeOrUnreadableTraceIsReportedAndTheRestAnalysed() throws IOException {
    // Glob characters too, which Spark must take literally.
    Path copy = folder.resolve("a [copy] {1}%20");
    Backup.take(data, copy);
    Path tenant = copy.resolve("segments/tenant=3");
    String file = TableFiles.now(tenant).segments().get(0).file();
    Path spoilt = folder.resolve("spoilt");
    spark
        .read()
        .parquet(data.resolve("segments/tenant=3").resolve(file).toString())
        .withColumn("ts_source", org.apache.spark.sql.functions.lit("SUNDIAL"))
        .withColumn("clk_quality", org.apache.spark.sql.functions.lit("OK"))
        .coalesce(1)
        .write()
        .parquet(spoilt.toString());
    Files.copy(
        DurableFiles.list(spoilt, ".parquet").get(0),
        tenant.resolve(file),
        StandardCopyOption.REPLACE_EXISTING);

    Outcome outcome = job(copy, "--day=2026-03-01", "--max-spans=1000");
    assertThat(texts(outcome.table("notes").where("skipped").select("tenant", "reason")))
        .satisfiesExactly(
            note -> assertThat(note).contains("the limit is 1000"),
            note -> assertThat(note).contains("the limit is 1000"),
            note -> assertThat(note).startsWith("3 ").contains("SUNDIAL"));
    String byNoon = "start_ns < " + (NOON_NS + Duration.ofHours(2).toNanos());
    assertSame(
        outcome.table("analyses").where(byNoon),
        view("analyses").where(byNoon + " AND span_count <= 1000 AND tenant != 3"));
    assertThat(outcome.said()).contains("3 skipped");

    Files.delete(tenant.resolve(file));
    assertThat(job(copy, "--day=2026-03-01").said()).contains(file, "listed but gone");
  }

  @Test
  void anEmptyDayGivesEmptyTablesAndMistakesAreNamed() {
    Outcome empty = job(data, "--day=2001-01-01");
    assertThat(empty.table("findings").count()).isZero();
    assertThat(empty.table("findings").columns()).isEqualTo(view("findings").columns());
    assertThat(job(folder, "--day=2026-03-01").said()).contains("is not a data directory");
    assertThat(job(data, "--day=2026-03-01", "--tenant=16").said())
        .contains("--tenant must be 0 to 15");
    assertThat(job(data, "--day=9999-03-01").said()).contains("1970 to 2200");
    assertThat(job(data, empty.out(), "--day=2026-03-01").said()).contains("exists already");
  }

  private static Outcome job(Path root, String... options) {
    return job(root, folder.resolve("out-" + UUID.randomUUID()), options);
  }

  private static Outcome job(Path root, Path out, String... options) {
    StringWriter said = new StringWriter();
    int status =
        DayCommand.commandLine()
            .setOut(new PrintWriter(said))
            .setErr(new PrintWriter(said))
            .execute(
                Stream.concat(
                        Stream.of("--data=" + root, "--config=" + config, "--out=" + out),
                        Stream.of(options))
                    .toArray(String[]::new));
    return new Outcome(status, said.toString(), out);
  }

  private static void assertSame(Dataset<Row> sparks, Dataset<Row> gateways) {
    assertThat(sparks.schema().simpleString()).isEqualTo(gateways.schema().simpleString());
    assertThat(gateways.count()).isPositive();
    assertThat(sparks.exceptAll(gateways).takeAsList(5)).as("only Spark has").isEmpty();
    assertThat(gateways.exceptAll(sparks).takeAsList(5)).as("only the gateway has").isEmpty();
  }

  private static Dataset<Row> view(String name) {
    return spark.read().parquet(folder.resolve(name + ".parquet").toString());
  }

  private static List<String> texts(Dataset<Row> rows) {
    return rows.collectAsList().stream().map(row -> row.mkString(" ")).sorted().toList();
  }

  private static String page() throws IOException {
    return Files.readString(SharedData.checkout().resolve("docs/table.md"));
  }
}
