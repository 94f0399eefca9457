package io.tempotrace.lab.load;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.Socket;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "proxy",
    description =
        "Times requests to an upstream of its own: direct, through a running gateway's route, and through nginx, in turns.",
    footer = "%n  tempotrace lab bench proxy --proxy-port 8080 --upstream-port 9000")
public final class ProxyBench implements Callable<Integer> {
  private static final String HOST = "127.0.0.1";
  private static final String ANSWER = "x".repeat(1023) + "$";
  private static final int TURN = 100;

  @Spec private CommandSpec spec;

  @Option(names = "--proxy-port", required = true, description = "The route's, on loopback.")
  private int proxyPort;

  @Option(
      names = "--upstream-port",
      required = true,
      description = "The route's upstream; this command listens there.")
  private int upstreamPort;

  @Option(
      names = "--nginx-port",
      description = "A running nginx (default: start the one on the PATH).")
  private @Nullable Integer nginxPort;

  @Option(names = "--requests", description = "For each way, after as many to warm up.")
  private int requests = 20_000;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (requests < TURN
        || requests > 10_000_000
        || IntStream.of(proxyPort, upstreamPort, requireNonNullElse(nginxPort, 1))
            .anyMatch(port -> port < 1 || port > 65_535)) {
      throw new ParameterException(
          spec.commandLine(),
          "--requests must be from 100 to 10,000,000, and each port from 1 to 65,535");
    }
    Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
    try (Nginx started = nginxPort == null ? Nginx.start(upstreamPort) : null) {
      vertx
          .createHttpServer()
          .requestHandler(request -> request.response().end(ANSWER))
          .listen(upstreamPort, HOST)
          .await();
      Map<String, Integer> ports = new LinkedHashMap<>();
      ports.put("direct", upstreamPort);
      ports.put("tempotrace", proxyPort);
      if (started != null) {
        ports.put("nginx", started.port());
      } else if (nginxPort != null) {
        ports.put("nginx", nginxPort);
      } else {
        spec.commandLine().getErr().println("nginx is not on the PATH, so it is left out");
      }
      List<Integer> ways = List.copyOf(ports.values());
      measure(ways);
      report(List.copyOf(ports.keySet()), measure(ways));
    } finally {
      vertx.close().await();
    }
    return 0;
  }

  /** Short turns, so that a noisy moment falls on every way alike. */
  private long[][] measure(List<Integer> ports) throws IOException {
    long[][] timesNs = new long[ports.size()][requests];
    byte[] buffer = new byte[8192];
    for (int first = 0; first < requests; first += TURN) {
      for (int way = 0; way < ports.size(); way++) {
        try (Socket socket =
            new Socket(java.net.InetAddress.getLoopbackAddress(), ports.get(way))) {
          socket.setTcpNoDelay(true);
          socket.setSoTimeout(10_000);
          for (int i = first; i < Math.min(requests, first + TURN); i++) {
            timesNs[way][i] = timeOne(socket, buffer);
          }
        } catch (IOException e) {
          throw new IOException("port " + ports.get(way) + ": " + e.getMessage(), e);
        }
      }
    }
    return timesNs;
  }

  private static long timeOne(Socket socket, byte[] buffer) throws IOException {
    Random random = java.util.concurrent.ThreadLocalRandom.current();
    String ext =
        TtExtCodec.toText(
            new TtExt(0, 0, ClockClaim.NONE, 1, Participants.sketch(0, 0, 0, "caller"), false));
    byte[] request =
        "GET /v1/models HTTP/1.1\r\nHost: bench\r\ntraceparent: 00-%s-%s-01\r\n%s: %s\r\n\r\n"
            .formatted(
                new TraceId(random.nextLong(), 1),
                SpanIds.toHex(random.nextLong() | 1),
                TtExt.HEADER_NAME,
                ext)
            .getBytes(US_ASCII);
    long startNs = System.nanoTime();
    socket.getOutputStream().write(request);
    for (int size = 0; size < ANSWER.length() || buffer[size - 1] != '$'; ) {
      int count = socket.getInputStream().read(buffer, size, buffer.length - size);
      size += Math.max(0, count);
      if (count <= 0 || (size > 9 && buffer[9] != '2')) {
        throw new IOException("no 200 came back; does it lead to --upstream-port?");
      }
    }
    return System.nanoTime() - startNs;
  }

  private void report(List<String> names, long[][] timesNs) {
    PrintWriter out = spec.commandLine().getOut();
    for (int way = 0; way < timesNs.length; way++) {
      long[] sorted = timesNs[way];
      Arrays.sort(sorted);
      out.printf(
          "%-10s  median %.3f ms  p99 %.3f ms  added at the median %.3f ms%n",
          names.get(way),
          sorted[requests / 2] / 1e6,
          sorted[requests * 99 / 100] / 1e6,
          (sorted[requests / 2] - timesNs[0][requests / 2]) / 1e6);
    }
    out.flush();
  }
}
