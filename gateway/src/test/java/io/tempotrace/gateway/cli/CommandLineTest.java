package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.Vectors;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CommandLineTest extends GatewayFixture {
  static Stream<JsonNode> headers() throws IOException {
    return Vectors.of("headers");
  }

  @ParameterizedTest
  @MethodSource("headers")
  void extDecodePrintsTheVectorsObject(JsonNode vector) throws IOException {
    assertThat(Run.of("ext", "decode", vector.get("text").asText()).json())
        .isEqualTo(vector.get("decoded"));
  }

  @Test
  void helpHasExamplesAndVersionANumber() {
    for (String command : List.of("serve", "analyze", "import", "sql", "clocks", "ext")) {
      assertThat(Run.of(command, "--help").out()).contains("Examples:", "  tempotrace " + command);
    }
    assertThat(Run.of("--version").out()).matches("tempotrace \\d+\\.\\d+\\.\\d+\\s");
  }

  @Test
  void failuresGiveOneLineAndTheirExitCode() throws IOException {
    Path broken = Files.writeString(data.resolve("broken.json"), "{\"resourceSpans\": [\n{]}");
    Path config = Files.writeString(data.resolve("c.yaml"), "dc: 1\nqurey: {}\n");

    assertFails(Run.of("analyze", broken), 1, "broken.json: line 2, column 2");
    assertFails(
        Run.of("analyze", Files.createDirectory(data.resolve("empty"))), 1, "no trace files");
    assertFails(Run.of("ext", "decode", "AAAA"), 1, "53 or 57 bytes");
    assertFails(
        Run.of("serve", "--config", config),
        1,
        "c.yaml: line 2: unknown key \"qurey\"; did you mean \"query\"?");
    assertFails(Run.of("serve", "--host", "0.0.0.0", "--data", data), 1, "loopback");
    assertFails(
        Run.of("sql", "SELECT 1", "--url", "http://127.0.0.1:" + ServeProcess.freePort()),
        3,
        "cannot reach");
    assertThat(Run.of("analyse").exitCode()).isEqualTo(2);
    assertThat(Run.of().exitCode()).isEqualTo(2);
  }

  @Test
  void busyPortIsNamed() {
    start("");

    assertFails(
        Run.of(
            "serve",
            "--data",
            data.resolve("other"),
            "--http-port",
            gateway.httpPort(),
            "--grpc-port",
            0,
            "--int-port",
            0,
            "--udp-port",
            0),
        1,
        "--http-port");
  }

  @Test
  void badFileCostsOnlyItselfAndNamesCannotDriveTheTerminal() throws IOException {
    Files.writeString(
        data.resolve("a.json"),
        "[{\"traceId\":\"1\",\"id\":\"1\",\"name\":\"x\\u001b[2J\",\"timestamp\":1,\"duration\":5}]");
    Files.writeString(data.resolve("b.json"), "[{\"traceId\":");

    Run run = Run.of("analyze", data);

    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.err()).contains("b.json").hasLineCount(1);
    assertThat(run.out()).startsWith("x?[2J took 5.00 us").doesNotContain("\033");
  }

  @Test
  void sqlPrintsEachFormatAndWarnsOfACut() throws IOException {
    start("query: {max_rows: 2}");
    String query = "-- two of three\nSELECT range * 50 AS n, 'a b' AS t FROM range(3)";

    assertThat(Run.of("sql", query, "--url", client.url()).out())
        .isEqualTo(" n  t\n 0  a b\n50  a b\n");
    assertThat(
            Run.of("sql", query, "--url", client.url(), "--format", "json")
                .json()
                .get("truncated")
                .asBoolean())
        .isTrue();
    Run csv = Run.of("sql", query, "--url", client.url(), "--format", "csv");
    assertThat(csv.out()).isEqualTo("n,t\r\n0,a b\r\n50,a b\r\n");
    assertThat(csv.err()).contains("cut off");
    assertFails(
        Run.of("sql", "FROM nowhere", "--url", client.url(), "--format", "csv"),
        1,
        "there is no table");
  }

  @Test
  void progressShowsOnlyOnATerminalAndOnlyForLongWork() {
    for (boolean interactive : new boolean[] {true, false}) {
      StringWriter err = new StringWriter();
      AtomicLong nowNs = new AtomicLong();
      ProgressBar bar =
          new ProgressBar(
              new Terminal(OutputStream.nullOutputStream(), new PrintWriter(err), interactive),
              nowNs::get);

      bar.show(0.1, 1);
      nowNs.set(1_000_000_000);
      bar.show(0.5, 2000);

      assertThat(err.toString())
          .isEqualTo(
              interactive
                  ? "\r[" + "#".repeat(15) + " ".repeat(15) + "]  50% read, 2,000 spans"
                  : "");
    }
  }

  private static void assertFails(Run run, int exitCode, String message) {
    assertThat(run.err()).contains(message).hasLineCount(1);
    assertThat(run.out()).isEmpty();
    assertThat(run.exitCode()).isEqualTo(exitCode);
  }
}
