package io.tempotrace.lab.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.lab.load.Workload;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A real gateway process on one folder, and the requests that it was sent. */
final class Victim implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final ObjectMapper JSON = new ObjectMapper();

  final Path data;
  final Workload workload;
  final Map<String, String> environment = new HashMap<>();
  private final String command;
  private final Path folder;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final AtomicLong next = new AtomicLong();
  private final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();

  /** Sent with no answer, so the gateway may or may not have them. */
  private final Set<Long> unanswered = ConcurrentHashMap.newKeySet();

  private @Nullable Process process;
  private int port;

  Victim(String command, Path folder, long seed) throws IOException {
    this.command = command;
    this.folder = Files.createDirectories(folder);
    this.data = Files.createDirectories(folder.resolve("data"));
    this.workload = new Workload(seed, System.currentTimeMillis() * 1_000_000);
  }

  void start(String yaml) throws IOException, InterruptedException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Path config = Files.writeString(folder.resolve("config.yaml"), yaml);
    ProcessBuilder builder =
        new ProcessBuilder(
                command,
                "serve",
                "--data",
                data.toString(),
                "--config",
                config.toString(),
                "--http-port",
                Integer.toString(port),
                "--grpc-port",
                "0",
                "--udp-port",
                "0",
                "--int-port",
                "0")
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log.txt").toFile());
    builder.environment().putAll(environment);
    Process started = builder.start();
    process = started;
    until(
        "the gateway is ready",
        () -> {
          require(started.isAlive(), "the gateway did not start: " + log());
          return log().contains("is ready");
        });
  }

  void kill() {
    if (process != null) {
      process.destroyForcibly().onExit().join();
    }
  }

  /** Sends the next request, and returns the status, or 0 for no answer. */
  int sendNext() throws InterruptedException {
    return send(next.getAndIncrement());
  }

  void sendSome(int requests) throws IOException, InterruptedException {
    for (int i = 0; i < requests; i++) {
      until("a request is taken", () -> sendNext() == 200);
    }
  }

  /** As a sender that saw no answer would. */
  void resendUnanswered() throws IOException, InterruptedException {
    resend(unanswered);
  }

  void resendAll() throws IOException, InterruptedException {
    resend(acknowledged);
  }

  /**
   * Fails unless the untiered spans are exactly those that were acknowledged. Returns their number.
   */
  long verify() throws IOException, InterruptedException {
    resendUnanswered();
    long sum = 0;
    for (long request : acknowledged) {
      for (int trace = 0; trace < Workload.TRACES_PER_REQUEST; trace++) {
        sum += workload.traceId(request * Workload.TRACES_PER_REQUEST + trace).high() >>> 40;
      }
    }
    long spans = acknowledgedSpans();
    String found =
        sql(
            "SELECT concat_ws(' ', count(*), count(DISTINCT (trace_id, span_id)), sum(('0x' || trace_id[:6])::INTEGER)) FROM spans WHERE service LIKE 'load-%'");
    String expected = spans + " " + spans + " " + sum * Workload.SPANS_PER_TRACE;
    require(
        found.equals(expected),
        "spans, distinct spans and the sum of their ids are " + found + ", not " + expected);
    return spans;
  }

  long acknowledgedSpans() {
    return (long) acknowledged.size() * Workload.SPANS_PER_REQUEST;
  }

  String sql(String query) throws IOException, InterruptedException {
    HttpResponse<String> answer =
        call(
            "/api/v1/sql",
            "application/json",
            JSON.createObjectNode().put("sql", query).toString().getBytes(UTF_8));
    require(answer.statusCode() == 200, "a query failed: " + answer.body());
    return JSON.readTree(answer.body()).at("/rows/0/0").asText();
  }

  HttpResponse<String> get(String path) throws IOException, InterruptedException {
    return http.send(request(path).build(), HttpResponse.BodyHandlers.ofString());
  }

  HttpResponse<String> call(String path, String type, byte[] body)
      throws IOException, InterruptedException {
    return http.send(
        request(path)
            .header("content-type", type)
            .POST(HttpRequest.BodyPublishers.ofByteArray(body))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  void delete(String path) throws IOException, InterruptedException {
    http.send(request(path).DELETE().build(), HttpResponse.BodyHandlers.discarding());
  }

  Socket connect() throws IOException {
    return new Socket(InetAddress.getLoopbackAddress(), port);
  }

  String log() throws IOException {
    return new String(Files.readAllBytes(folder.resolve("log.txt")), UTF_8);
  }

  List<Path> files(String suffix) throws IOException {
    try (Stream<Path> all = Files.walk(data)) {
      return all.filter(file -> file.toString().endsWith(suffix)).sorted().toList();
    }
  }

  @Override
  public void close() {
    kill();
  }

  interface Condition {
    boolean holds() throws IOException, InterruptedException;
  }

  static void until(String what, Condition condition) throws IOException, InterruptedException {
    for (long startNs = System.nanoTime(); !condition.holds(); Thread.sleep(20)) {
      require(System.nanoTime() - startNs < PATIENCE.toNanos(), "gave up waiting until " + what);
    }
  }

  static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new IllegalStateException(otherwise);
    }
  }

  private void resend(Set<Long> requests) throws IOException, InterruptedException {
    for (long number : List.copyOf(requests)) {
      until("a repeated request is taken", () -> send(number) == 200);
    }
  }

  private int send(long number) throws InterruptedException {
    try {
      int status =
          call("/v1/traces", "application/x-protobuf", workload.request(number)).statusCode();
      require(List.of(200, 429, 503).contains(status), "a request was answered with " + status);
      if (status == 200) {
        acknowledged.add(number);
        unanswered.remove(number);
      }
      return status;
    } catch (HttpTimeoutException e) {
      throw new IllegalStateException("a request hung", e);
    } catch (IOException e) {
      unanswered.add(number);
      return 0;
    }
  }

  private HttpRequest.Builder request(String path) {
    return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path)).timeout(PATIENCE);
  }
}
