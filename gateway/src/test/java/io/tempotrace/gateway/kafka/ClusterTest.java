package io.tempotrace.gateway.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Broker;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import io.tempotrace.gateway.testing.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Five processes and a real broker. */
class ClusterTest extends GatewayFixture {
  private static final int SPANS_PER_REQUEST = 40;
  private static final TraceId STEP = new TraceId(0, 1);

  private final Queue<ServeProcess> processes = new ConcurrentLinkedQueue<>();
  private final AtomicLong acknowledged = new AtomicLong();
  private Broker broker;

  @AfterEach
  void endAll() {
    processes.forEach(ServeProcess::close);
    broker.close();
  }

  @Test
  void everyAcknowledgedSpanIsThereOnceAfterAKillAPauseAndABrokerRestart() throws Exception {
    broker = new Broker(data.resolve("broker"), null);
    Files.createDirectories(data.resolve("shared"));
    List<ServeProcess> ingest = List.of(serve("ingest1", "ingest"), serve("ingest2", "ingest"));
    List<ServeProcess> writers =
        new ArrayList<>(List.of(serve("writer1", "writer"), serve("writer2", "writer")));
    Client query = serve("query", "query").client();
    assertThat(query.export(Otlp.trace(9, 1)).status()).isEqualTo(403);
    assertThat(ingest.get(0).client().sql("SELECT 1").status()).isEqualTo(403);

    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Void> load =
        CompletableFuture.runAsync(() -> send(ingest, done), task -> new Thread(task).start());
    try {
      Wait.until(
          "both writers write",
          () ->
              writers.stream().allMatch(writer -> metric(writer, "kafka_written_spans_total") > 0));
      writers.remove(0).close();
      writers.add(serve("writer1", "writer"));
      Wait.until(
          "the new writer writes", () -> metric(writers.get(1), "kafka_written_spans_total") > 0);

      // It holds spans that it has not sealed, and wakes to find that another has.
      Wait.until("one leads", () -> leaders(writers).size() == 1);
      ServeProcess paused = leaders(writers).get(0);
      ServeProcess other = writers.get(1 - writers.indexOf(paused));
      signal(paused, "-STOP");
      Wait.until("the other leads", () -> metric(other, "cluster_leading") == 1);
      long sentByNow = acknowledged.get() * SPANS_PER_REQUEST;
      Wait.until("the other has caught up", () -> query.count() >= sentByNow);
      signal(paused, "-CONT");

      broker.close();
      Wait.until(
          "both buffer",
          () -> ingest.stream().allMatch(each -> metric(each, "kafka_buffer_bytes") > 100_000));
      broker.start();
      Wait.until(
          "the buffers drain",
          () -> ingest.stream().allMatch(each -> metric(each, "kafka_buffer_bytes") == 0));
    } finally {
      done.set(true);
    }
    load.get();

    start("");
    for (int rank = 0; rank < 16; rank++) {
      assertThat(ingest.get(rank % 2).client().export(rankOfStep(rank)).status()).isEqualTo(200);
      client.export(rankOfStep(rank));
    }
    long expected = acknowledged.get() * SPANS_PER_REQUEST + client.count();
    Wait.until("all is visible", () -> query.count() >= expected);
    Wait.until(
        "the step is analysed",
        () ->
            query
                .rows("SELECT span_count::INT FROM analyses WHERE trace_id = '" + STEP + "'")
                .equals("[[" + client.count() + "]]"));
    assertThat(
            query.rows("SELECT count(*)::INT, count(DISTINCT (trace_id, span_id))::INT FROM spans"))
        .isEqualTo("[[" + expected + "," + expected + "]]");
    JsonNode alone = client.get("/api/v1/traces/" + STEP + "/analysis").ok();
    assertThat(alone.at("/findings/0/rank").asInt()).isEqualTo(5);
    assertThat(query.get("/api/v1/traces/" + STEP + "/analysis").ok()).isEqualTo(alone);
    Wait.until("one leads again", () -> leaders(writers).size() == 1);
  }

  /** Every tenth request goes to both gateways, as a sender's retry would. */
  private void send(List<ServeProcess> ingest, AtomicBoolean done) {
    for (long number = 0; !done.get(); number++) {
      Span.Builder[] spans = new Span.Builder[SPANS_PER_REQUEST];
      for (int i = 0; i < spans.length; i++) {
        spans[i] = Otlp.span(100 + number / 20, number * SPANS_PER_REQUEST + i + 1);
      }
      byte[] request =
          Otlp.request(List.of(Attributes.of("host.name", "load-" + number % 23)), spans);
      for (int copy = 0; copy < (number % 10 == 0 ? 2 : 1); copy++) {
        Client.Answer answer = ingest.get((int) (number + copy) % 2).client().export(request);
        assertThat(answer.status()).as(answer.text()).isEqualTo(200);
      }
      acknowledged.incrementAndGet();
      java.util.concurrent.locks.LockSupport.parkNanos(20_000_000);
    }
  }

  /** Six rounds of work and an all-reduce, each rank on a host of its own; rank 5 is slow. */
  private static byte[] rankOfStep(int rank) {
    List<Span.Builder> spans = new ArrayList<>();
    KeyValue lane = Attributes.of("tt.stream", 0);
    for (int round = 0; round < 6; round++) {
      long startNs = Otlp.NOW_NS + rank * 7000L + round * 3_000_000L;
      long readyNs = startNs + (rank == 5 ? 2_500_000 : 1_000_000 + rank * 100);
      spans.add(
          Otlp.span(1, 1000L * rank + 2L * round + 1, lane)
              .setName("work")
              .setStartTimeUnixNano(startNs)
              .setEndTimeUnixNano(readyNs));
      spans.add(
          Otlp.span(
                  1,
                  1000L * rank + 2L * round + 2,
                  lane,
                  Attributes.of("tt.collective_id", "c" + round),
                  Attributes.of("tt.op_type", "all_reduce"),
                  Attributes.of("tt.comm_size", 16))
              .setName("all_reduce")
              .setStartTimeUnixNano(readyNs)
              .setEndTimeUnixNano(startNs + 3_000_000));
    }
    spans.forEach(Span.Builder::clearParentSpanId);
    return Otlp.request(
        List.of(Attributes.of("host.name", "host-" + rank), Attributes.of("tt.rank", rank)),
        spans.toArray(Span.Builder[]::new));
  }

  private ServeProcess serve(String name, String role) throws IOException, InterruptedException {
    ServeProcess process =
        ServeProcess.start(
            Files.createDirectories(data.resolve(name)),
            "cluster: {shared: '%s', roles: %s, delay: 3s, kafka: {brokers: '%s', partitions: 6, properties: {session.timeout.ms: 4000}}}"
                .formatted(data.resolve("shared"), role, broker.address));
    processes.add(process);
    return process;
  }

  private static List<ServeProcess> leaders(List<ServeProcess> writers) {
    return writers.stream().filter(writer -> metric(writer, "cluster_leading") == 1).toList();
  }

  private static double metric(ServeProcess process, String name) {
    return process.client().metric("tempotrace_" + name);
  }

  private static void signal(ServeProcess process, String signal)
      throws IOException, InterruptedException {
    assertThat(
            new ProcessBuilder("sh", "-c", "kill " + signal + " " + process.process().pid())
                .start()
                .waitFor())
        .isZero();
  }
}
