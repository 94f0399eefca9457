package io.tempotrace.lab;

import static org.assertj.core.api.Assertions.assertThat;

import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.lab.load.Workload;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LabTest {
  @TempDir Path data;

  @ParameterizedTest
  @ValueSource(strings = {"http", "grpc"})
  void loadAndSimulateReachARealGateway(String scheme) {
    try (Gateway gateway =
        Gateway.start(
            data,
            GatewayConfig.DEFAULT,
            new Endpoints("127.0.0.1", Endpoints.ANY, Endpoints.ANY),
            false)) {
      String url =
          scheme
              + "://127.0.0.1:"
              + (scheme.equals("grpc") ? gateway.grpcPort() : gateway.httpPort());

      assertThat(run("simulate", "--url", url)).contains("trace ", "clock h7");
      assertThat(
              run(
                  "load",
                  "--url",
                  url,
                  "--api",
                  "http://127.0.0.1:" + gateway.httpPort(),
                  "--spans",
                  "5000",
                  "--lookups",
                  "5"))
          .contains("stored:       5,000 spans", "trace by id");
    }
  }

  @Test
  void benchmarksOfQueriesAndStepsCheckARealGatewaysAnswers() {
    try (Gateway gateway =
        Gateway.start(
            data, GatewayConfig.DEFAULT, new Endpoints("127.0.0.1", Endpoints.ANY, 0), false)) {
      String url = "http://127.0.0.1:" + gateway.httpPort();
      run("load", "--url", url, "--spans", "10000");
      assertThat(run("queries", "--api", url, "--rounds", "1", "--rate", "2000"))
          .contains("10,000 spans", "search, a rare one", "group by an attribute", "meanwhile");
      assertThat(run("bench", "step", "--url", url, "--ranks", "32", "--rounds", "1"))
          .containsPattern(" 32 +640 ");
    }
  }

  @Test
  void workloadHasTheStatedShape() throws IOException {
    TracesData request = TracesData.parseFrom(new Workload(1, 0).request(3));

    assertThat(request.getResourceSpansList())
        .hasSize(10)
        .allSatisfy(
            trace ->
                assertThat(trace.getScopeSpans(0).getSpansList())
                    .hasSize(100)
                    .allMatch(span -> span.getAttributesCount() == 11));
  }

  @Test
  void sameSeedWritesTheSameFile() throws IOException {
    for (String name : List.of("a", "b")) {
      run("simulate", "--seed", "5", "--out", data.resolve(name).toString());
    }

    assertThat(data.resolve("a")).isNotEmptyFile().hasSameBinaryContentAs(data.resolve("b"));
  }

  static String run(String... arguments) {
    StringWriter out = new StringWriter();
    int exitCode =
        Lab.commandLine()
            .setOut(new PrintWriter(out, true))
            .setErr(new PrintWriter(out, true))
            .execute(arguments);
    assertThat(exitCode).as(out.toString()).isZero();
    return out.toString();
  }
}
