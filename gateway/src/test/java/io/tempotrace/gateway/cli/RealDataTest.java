package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RealDataTest extends GatewayFixture {
  @Test
  void dlrmPathTilesTheStepThroughRank7AndIsTheSameOverHttp() throws IOException {
    Path folder = SharedData.path("kineto/dlrm-8rank");
    JsonNode traces = Run.analyze(folder);
    JsonNode path = traces.at("/0/critical_path");
    assertThat(traces).hasSize(1);
    assertTiles(traces.get(0));
    assertThat(
            path.valueStream()
                .filter(segment -> segment.get("rank").asInt() == 7)
                .mapToLong(segment -> segment.get("duration_ns").asLong())
                .sum())
        .isGreaterThan(traces.at("/0/duration_ns").asLong() / 2);
    String report = Run.of("analyze", folder).out();
    assertThat(report.lines().findFirst().orElseThrow()).contains("rank 7");
    assertThat(report.lines()).hasSizeLessThanOrEqualTo(24);

    start("");
    for (int i = 0; i < 2; i++) {
      assertThat(Run.of("import", folder, "--url", client.url()).out())
          .contains("19,781 spans in 1 trace");
    }

    assertThat(client.get("/api/v1/traces/" + traces.at("/0/trace_id").asText() + "/analysis").ok())
        .isEqualTo(traces.get(0));
    assertThat(
            client.rows(
                "SELECT count(*), count(DISTINCT collective_id) FROM spans WHERE span_type = 'collective'"))
        .isEqualTo("[[64,8]]");
    assertThat(
            client.rows(
                "SELECT arg_max(rank, start_ns) FROM spans WHERE span_type = 'collective' GROUP BY collective_id ORDER BY min(start_ns)"))
        .isEqualTo("[[7],[7],[7],[7],[7],[5],[5],[4]]");
    assertThat(client.count()).isEqualTo(19_781);
  }

  @ParameterizedTest
  @ValueSource(strings = {"kineto", "jaeger", "zipkin", "otlp"})
  void everyTraceFileLoadsAndTiles(String folder) throws IOException {
    List<Path> files;
    try (Stream<Path> all = Files.walk(SharedData.path(folder))) {
      files =
          all.filter(
                  file ->
                      file.toString().matches(".*\\.jsonl?(\\.gz)?")
                          && !file.endsWith("metrics.json"))
              .toList();
    }
    assertThat(files).isNotEmpty();
    for (Path file : files) {
      assertThat(Run.analyze(file))
          .as(file.toString())
          .isNotEmpty()
          .allSatisfy(RealDataTest::assertTiles);
    }
    assertThat(Run.of("analyze", SharedData.path(folder)).exitCode()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
  void crispCasesGiveTheirTimes(int number) throws IOException {
    Path file = SharedData.path("jaeger/crisp/" + number + ".json");
    JsonNode testing = Client.JSON.readTree(file.toFile()).get("testing");
    JsonNode expected = testing.isArray() ? testing.get(0) : testing.get("opTimeExclusive");
    JsonNode trace = Run.analyze(file).get(0);
    Map<String, Long> timesNs = new HashMap<>();
    trace
        .get("critical_path")
        .forEach(
            s ->
                timesNs.merge(
                    "[" + s.get("service").asText() + "] " + s.get("name").asText(),
                    s.get("duration_ns").asLong(),
                    Long::sum));

    // The source counts the overlap in case 10 twice.
    long toleranceNs = number == 10 ? trace.get("duration_ns").asLong() / 50 : 0;
    assertThat(expected.fieldNames()).toIterable().containsAll(timesNs.keySet());
    expected
        .properties()
        .forEach(
            op ->
                assertThat(timesNs.getOrDefault(op.getKey(), 0L))
                    .as(op.getKey())
                    .isCloseTo(op.getValue().asLong() * 1000, within(toleranceNs)));
  }

  @Test
  void collectiveMetadataAndVllmRequestsReachSql() {
    start("");
    assertThat(
            Run.of(
                    "import",
                    SharedData.path("kineto/ddp-rank0of2-nccl-meta.json.gz"),
                    SharedData.path("otlp/vllm"),
                    "--url",
                    client.url())
                .exitCode())
        .isZero();

    assertThat(
            client.rows(
                "SELECT count(*), arg_max(op_type || ' ' || (attributes->>'In msg nelems'), duration_ns) FROM spans WHERE span_type = 'collective'"))
        .isEqualTo("[[21,'all_reduce 2049000']]");
    assertThat(
            client.rows(
                "SELECT count(*), count_if((attributes->>'gen_ai.latency.time_in_queue')::DOUBLE > (attributes->>'gen_ai.latency.e2e')::DOUBLE / 2) FROM spans WHERE name = 'llm_request'"))
        .isEqualTo("[[482,39]]");
  }

  @Test
  void incompleteViewerFixturesHaveTheirGapsNamed() throws IOException {
    for (String name : List.of("incomplete", "no_root_span")) {
      JsonNode trace = Run.analyze(SharedData.path("otlp/pushbytes_" + name + "_otlp.json")).get(0);

      assertThat(trace.get("partial").asBoolean()).isTrue();
      assertThat(trace.at("/gaps/0/summary").asText()).contains("missing parent");
    }
  }

  @Test
  void simpleAddAgreesWithItsSourcesOverlayButForTheLastKernels() throws IOException {
    List<JsonNode> events = timedEvents("kineto/simple_add.json.gz").toList();
    Set<String> theirs =
        timedEvents("kineto/simple_add.expected-overlay.json.gz")
            .filter(event -> event.at("/args/critical").asInt() == 1)
            .map(RealDataTest::identity)
            .collect(Collectors.toSet());
    Set<String> ours =
        Run.analyze(SharedData.path("kineto/simple_add.json.gz"))
            .at("/0/critical_path")
            .valueStream()
            .filter(segment -> segment.hasNonNull("span_id"))
            .map(
                segment ->
                    identity(events.get((int) SpanIds.parse(segment.get("span_id").asText()))))
            .collect(Collectors.toSet());

    assertThat(theirs).hasSize(624);
    assertThat(theirs.stream().filter(event -> !ours.contains(event)))
        .hasSize(6)
        .allMatch(event -> event.matches("(kernel|gpu_memset) 1694040010096.*"));
    assertThat(ours.stream().filter(event -> !theirs.contains(event))).hasSize(22);
  }

  private static Stream<JsonNode> timedEvents(String file) throws IOException {
    try (InputStream in = TextInput.open(SharedData.path(file))) {
      return Client.JSON
          .readTree(in)
          .get("traceEvents")
          .valueStream()
          .filter(
              event ->
                  event.get("ph").asText().equals("X")
                      && !event.get("cat").asText().equals("Trace"));
    }
  }

  private static String identity(JsonNode event) {
    return Stream.of("cat", "ts", "dur", "name")
        .map(key -> event.get(key).asText())
        .collect(Collectors.joining(" "));
  }

  private static void assertTiles(JsonNode trace) {
    assertThat(
            trace
                .get("critical_path")
                .valueStream()
                .mapToLong(segment -> segment.get("duration_ns").asLong())
                .sum())
        .isEqualTo(trace.get("duration_ns").asLong());
  }
}
