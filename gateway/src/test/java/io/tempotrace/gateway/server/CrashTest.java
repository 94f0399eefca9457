package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.File;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class CrashTest {
  private static final int SPANS = 500;

  @TempDir Path folder;

  @Test
  @Timeout(400)
  void everyAcknowledgedSpanSurvivesSigkillOnce() throws Exception {
    Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
    AtomicLong sent = new AtomicLong();
    Random random = new Random(1);
    int killedWhileSealing = 0;
    for (int round = 0; round < 8 || (killedWhileSealing < 3 && round < 30); round++) {
      try (ServeProcess server = ServeProcess.start(folder, "store: {seal_size: 2MiB}")) {
        assertHoldsOnce(server.client(), acknowledged);
        // As an exporter would, send again what got no answer.
        LongStream.rangeClosed(1, sent.get())
            .filter(trace -> !acknowledged.contains(trace))
            .forEach(trace -> send(server, trace, acknowledged));
        List<Thread> senders =
            Stream.generate(() -> new Thread(() -> sendUntilKilled(server, sent, acknowledged)))
                .limit(3)
                .toList();
        senders.forEach(Thread::start);
        for (int goal = acknowledged.size() + 1 + random.nextInt(40);
            acknowledged.size() < goal || (round % 2 == 1 && !isWritingASegment()); ) {
          Thread.sleep(1);
        }
        server.close();
        killedWhileSealing += isWritingASegment() ? 1 : 0;
        for (Thread sender : senders) {
          sender.join();
        }
      }
    }
    assertThat(killedWhileSealing).isGreaterThanOrEqualTo(3);
    try (ServeProcess server = ServeProcess.start(folder, "")) {
      assertHoldsOnce(server.client(), acknowledged);
    }
  }

  @Test
  @Timeout(120)
  void secondProcessIsLockedOutAndSigtermStopsCleanly() throws Exception {
    try (ServeProcess server = ServeProcess.start(folder, "", "--demo")) {
      Path log = folder.resolve("second.txt");
      Process second =
          ServeProcess.command(
                  log,
                  "serve",
                  "--data",
                  folder.resolve("store").toString(),
                  "--http-port",
                  "0",
                  "--grpc-port",
                  "0")
              .start();
      assertThat(second.waitFor()).isEqualTo(1);
      assertThat(Files.readString(log)).contains("in use by another gateway").hasLineCount(1);
      assertThat(
              server
                  .client()
                  .rows(
                      "SELECT DISTINCT resource->'attributes'->>'tt.simulated' FROM spans WHERE service NOT LIKE 'recorded-%'"))
          .isEqualTo("[['true']]");
      assertThat(server.client().export(Otlp.trace(1, 1)).status()).isEqualTo(200);

      server.process().destroy();

      assertThat(server.process().waitFor()).isZero();
      assertThat(folder.resolve("store/log")).isEmptyDirectory();
    }
  }

  private static void sendUntilKilled(
      ServeProcess server, AtomicLong sent, Set<Long> acknowledged) {
    try {
      while (server.process().isAlive()) {
        send(server, sent.incrementAndGet(), acknowledged);
      }
    } catch (UncheckedIOException killed) {
      // The request in flight stays unacknowledged.
    }
  }

  private static void send(ServeProcess server, long trace, Set<Long> acknowledged) {
    if (server.client().export(Otlp.trace(trace, SPANS)).status() == 200) {
      acknowledged.add(trace);
    }
  }

  private static void assertHoldsOnce(Client client, Set<Long> acknowledged) {
    Set<Long> stored = new HashSet<>();
    for (JsonNode row :
        client
            .sql("SELECT trace_id, count(*), count(DISTINCT span_id) FROM spans GROUP BY 1")
            .ok()
            .get("rows")) {
      assertThat(List.of(row.get(1).asInt(), row.get(2).asInt()))
          .as(row.toString())
          .containsOnly(SPANS);
      stored.add(TraceId.parse(row.get(0).asText()).low());
    }
    assertThat(stored).containsAll(acknowledged);
  }

  private boolean isWritingASegment() {
    File[] days = folder.resolve("store/segments/tenant=0").toFile().listFiles(File::isDirectory);
    return days != null
        && Arrays.stream(days)
            .anyMatch(day -> day.list((parent, name) -> name.endsWith(".parquet.tmp")).length > 0);
  }
}
