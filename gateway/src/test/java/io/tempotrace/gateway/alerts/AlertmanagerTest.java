package io.tempotrace.gateway.alerts;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Steps;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Against Debian's prometheus-alertmanager. */
class AlertmanagerTest extends GatewayFixture {
  private static final Path INSTALLED = Path.of("/usr/bin/prometheus-alertmanager");
  private static final Path PROGRAM =
      Files.exists(INSTALLED)
          ? INSTALLED
          : SharedData.checkout().resolve("target/tools" + INSTALLED);

  @TempDir Path folder;
  private String address;
  private Process alertmanager;

  @BeforeEach
  void startGateway() throws IOException {
    assumeTrue(Files.isExecutable(PROGRAM), "skipped: prometheus-alertmanager is not installed");
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      address = "127.0.0.1:" + free.getLocalPort();
    }
    start("{analysis: {settle: 50ms}, alerts: {url: 'http://" + address + "', hang_after: 0s}}");
  }

  @AfterEach
  void stopAlertmanager() throws InterruptedException {
    if (alertmanager != null) {
      alertmanager.destroyForcibly().waitFor();
    }
  }

  @Test
  void aStragglerIsOneAlertThatOutlastsAnOutageAndResolves() throws IOException {
    client.export(Steps.step(1, 2));
    client.export(Steps.step(2, 2));
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(client.get("/metrics").text())
                    .containsPattern("alert_posts_total\\{outcome=\"failed\"} [1-9]"));

    startAlertmanager();
    expect("TempoTraceStraggler train 2");

    IntStream.rangeClosed(3, 5).forEach(step -> client.export(Steps.step(step, Steps.NOBODY)));
    expect();
  }

  @ParameterizedTest
  @CsvSource({"3, TempoTraceHang train 3", "-1, 'TempoTraceHang train '"})
  void aHangAlertsWithNoFurtherSpanAndResolvesWhenTheStepEnds(int stuckRank, String alert)
      throws IOException {
    startAlertmanager();

    client.export(Steps.stuck(1, stuckRank));
    expect(alert);

    client.export(Steps.step(1, Steps.NOBODY));
    expect();
  }

  @Test
  void aStepDuringAClockFailoverIsFoundButRaisesNothing() throws IOException {
    startAlertmanager();
    client
        .call(
            "PUT",
            "/api/v1/policies/0",
            "clock_quality: {degraded_mode: SUSPEND_ALERTING}".getBytes(UTF_8))
        .ok();

    client.export(
        Steps.step(
            1,
            1,
            Attributes.of("tt.uncertainty_ns", 15_000),
            Attributes.of("tt.ts_source", "GTE"),
            Attributes.of("tt.clk_quality", "DEGRADED")));
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> assertThat(client.rows("SELECT rank FROM findings")).isEqualTo("[[1]]"));
    client.export(Steps.step(2, 2));

    expect("TempoTraceStraggler train 2");
  }

  private void startAlertmanager() throws IOException {
    Path config =
        Files.writeString(
            folder.resolve("am.yml"), "{route: {receiver: none}, receivers: [{name: none}]}");
    alertmanager =
        new ProcessBuilder(
                PROGRAM.toString(),
                "--config.file=" + config,
                "--storage.path=" + folder,
                "--web.listen-address=" + address,
                "--cluster.listen-address=")
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log").toFile())
            .start();
  }

  private void expect(String... alerts) {
    await()
        .atMost(Duration.ofMinutes(1))
        .failFast(
            () ->
                assertThat(alertmanager.isAlive())
                    .as(Files.readString(folder.resolve("log")))
                    .isTrue())
        .ignoreException(UncheckedIOException.class)
        .untilAsserted(
            () ->
                assertThat(new Client("http://" + address).get("/api/v2/alerts").ok())
                    .extracting(
                        alert ->
                            Stream.of("alertname", "job", "rank")
                                .map(label -> alert.at("/labels/" + label).asText())
                                .collect(Collectors.joining(" ")))
                    .containsExactly(alerts));
  }
}
