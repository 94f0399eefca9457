package io.tempotrace.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.testing.SharedData;
import java.io.BufferedReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A real gateway, through the launcher, since its libraries and Spark's do not share a class path.
 */
record Launched(Process process, String url) implements AutoCloseable {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  static Launched serve(Path data, Path config) throws Exception {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Process process =
        launcher(
                "serve",
                "--data",
                data,
                "--config",
                config,
                "--http-port",
                port,
                "--grpc-port",
                0,
                "--udp-port",
                0,
                "--int-port",
                0,
                "--flight-port",
                0)
            .start();
    BufferedReader log = process.inputReader();
    StringBuilder said = new StringBuilder();
    while (said.indexOf("is ready") < 0) {
      String line = log.readLine();
      assertThat(line).as("the gateway ended: %s", said).isNotNull();
      said.append(line).append('\n');
    }
    new Thread(() -> log.lines().forEach(System.err::println)).start();
    return new Launched(process, "http://127.0.0.1:" + port);
  }

  /** Runs a command of the launcher's against this gateway. */
  void run(Object... arguments) throws Exception {
    ProcessBuilder command = launcher(arguments);
    command.command().addAll(List.of("--url", url));
    finish(command);
  }

  static String finish(ProcessBuilder command) throws Exception {
    Process process = command.redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  byte[] call(String method, String path, String accept, String body) throws Exception {
    HttpResponse<byte[]> response =
        HTTP.send(
            HttpRequest.newBuilder(URI.create(url + path))
                .header("content-type", "application/json")
                .header("accept", accept)
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .build(),
            HttpResponse.BodyHandlers.ofByteArray());
    assertThat(response.statusCode()).as(() -> new String(response.body(), UTF_8)).isEqualTo(200);
    return response.body();
  }

  long number(String sql) throws Exception {
    return new ObjectMapper()
        .readTree(call("POST", "/api/v1/sql", "application/json", "{\"sql\": \"" + sql + "\"}"))
        .at("/rows/0/0")
        .asLong();
  }

  void export(String view, Path file) throws Exception {
    Files.write(
        file,
        call(
            "POST",
            "/api/v1/sql",
            "application/vnd.apache.parquet",
            "{\"sql\": \"FROM " + view + "\"}"));
  }

  @Override
  public void close() {
    process.toHandle().destroy();
    process.onExit().join();
  }

  private static ProcessBuilder launcher(Object... arguments) {
    List<String> words =
        new ArrayList<>(List.of(SharedData.checkout().resolve("tempotrace").toString()));
    Arrays.stream(arguments).map(Object::toString).forEach(words::add);
    return new ProcessBuilder(words).redirectErrorStream(true);
  }
}
