package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.gateway.agent.BoundFile;
import io.tempotrace.gateway.agent.Moment;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class AgentCommandTest {
  private final BlockingQueue<ClockSample> received = new LinkedBlockingQueue<>();

  @TempDir Path folder;

  @Test
  @Timeout(60)
  void reportsAfterABusyGatewayAndSignsOffWhenTerminated() throws Exception {
    HttpServer gateway = gatewayThatIsBusyAtFirst();
    Path file = folder.resolve("clock");
    Process agent =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "agent",
                "--node=gpu7",
                "--url=http://127.0.0.1:" + gateway.getAddress().getPort(),
                "--bound-file=" + file,
                "-")
            .start();
    try (PrintStream log = new PrintStream(agent.getOutputStream(), true, UTF_8)) {
      ClockSample sample;
      do {
        sample = received.take();
        for (int i = 0; i < 4; i++) {
          log.printf(
              Locale.ROOT,
              "ptp4l[%.3f]: master offset %d s2 freq +3 path delay 900%n",
              System.nanoTime() / 1e9,
              i);
        }
      } while (sample.quality() != ClockQuality.OK);
      assertThat(sample.node()).isEqualTo("gpu7");
      assertThat(quality(file)).isEqualTo(ClockQuality.OK);

      agent.toHandle().destroy();
      agent.waitFor();
      assertThat(quality(file)).isEqualTo(ClockQuality.UNKNOWN);
      assertThat(received).extracting(ClockSample::reason).contains("the agent has stopped");
    } finally {
      agent.destroyForcibly();
      gateway.stop(0);
    }
  }

  @Test
  void wrongOptionsGetOneLine() {
    assertRefused(Run.of("agent", "--url", "ftp://x", "-"), "--url must look like");
    assertRefused(Run.of("agent", "--node", " ", "-"), "--node must have");
    assertRefused(Run.of("agent", "--announce-ms", 0, "-"), "--announce-ms must be from 1");
    assertRefused(Run.of("agent", folder), "not a log file");
  }

  private static void assertRefused(Run run, String words) {
    assertThat(run.exitCode()).isEqualTo(1);
    assertThat(run.err()).contains(words).hasLineCount(1);
  }

  private static ClockQuality quality(Path file) throws IOException {
    Moment now = Moment.now();
    return BoundFile.map(file).read(now.monotonicNs(), now.utcNs()).quality();
  }

  private HttpServer gatewayThatIsBusyAtFirst() throws IOException {
    AtomicBoolean busy = new AtomicBoolean(true);
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/api/v1/clocks/samples",
        exchange -> {
          List<ClockSample> samples =
              ClockSampleJson.read(Client.JSON.readTree(exchange.getRequestBody()));
          if (busy.getAndSet(false)) {
            exchange.sendResponseHeaders(503, -1);
          } else {
            received.addAll(samples);
            byte[] reply = ("{\"accepted\": " + samples.size() + "}").getBytes(UTF_8);
            exchange.sendResponseHeaders(200, reply.length);
            exchange.getResponseBody().write(reply);
          }
          exchange.close();
        });
    server.start();
    return server;
  }
}
