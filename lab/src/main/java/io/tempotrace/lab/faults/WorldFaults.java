package io.tempotrace.lab.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.lab.load.Workload;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** What clients and clocks do to a gateway. Each returns what it saw, or throws. */
final class WorldFaults {
  private WorldFaults() {}

  static String stalledClients(Victim victim) throws IOException, InterruptedException {
    victim.start("");
    victim.sendSome(100);
    String post =
        "POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Type: %s\r\nAccept: text/csv\r\nContent-Length: %d\r\n\r\n%s";
    String sql = "{\"sql\":\"FROM spans\"}";
    List<Socket> uploads = new ArrayList<>();
    List<Socket> others = new ArrayList<>();
    try (Senders slow = new Senders()) {
      for (int i = 0; i < 200; i++) {
        others.add(say(victim, i % 2 == 0 ? "" : "POST /v1/traces HTTP/1.1\r\nHost: lo"));
        uploads.add(
            say(
                victim,
                post.formatted(
                    "/v1/traces", "application/x-protobuf", 1_000_000, "x".repeat(50_000))));
      }
      // These ask for megabytes and read none.
      for (int i = 0; i < 2; i++) {
        others.add(
            say(victim, post.formatted("/api/v1/sql", "application/json", sql.length(), sql)));
      }
      long startNs = System.nanoTime();
      slow.add(1, () -> drip(uploads.get(0)));
      victim.sendSome(50);
      long spans = victim.verify();
      for (Socket upload : uploads) {
        upload.setSoTimeout(90_000);
        Victim.require(
            new String(upload.getInputStream().readNBytes(12), UTF_8).endsWith("503"),
            "a stalled upload was not ended");
      }
      return "beside 402 stalled or dripping clients, %,d spans were taken and queried; the uploads were ended after %d s"
          .formatted(spans, (System.nanoTime() - startNs) / 1_000_000_000);
    } finally {
      for (Socket socket : Stream.concat(uploads.stream(), others.stream()).toList()) {
        socket.close();
      }
    }
  }

  /**
   * The queue is small, so that a generator on the same cores can offer several times what fits.
   */
  static String overload(Victim victim) throws IOException, InterruptedException {
    victim.start("ingest: {max_request: 1MiB, queue: 2MiB}");
    AtomicLong offered = new AtomicLong();
    AtomicLong slowestNs = new AtomicLong();
    try (Senders load = new Senders()) {
      load.add(
          128,
          () -> {
            long startNs = System.nanoTime();
            victim.sendNext();
            offered.addAndGet(Workload.SPANS_PER_REQUEST);
            slowestNs.accumulateAndGet(System.nanoTime() - startNs, Math::max);
          });
      for (int second = 0; second < 15; second++) {
        Thread.sleep(1000);
        Victim.require(victim.get("/healthz").statusCode() == 200, "the gateway is not alive");
      }
    }
    double times = (double) offered.get() / (double) victim.acknowledgedSpans();
    Victim.require(times >= 2, "only %.1f times the capacity was offered".formatted(times));
    return "%.1f times what it took was offered; slowest answer %.1f s; %,d spans, each once"
        .formatted(times, (double) slowestNs.get() / 1e9, victim.verify());
  }

  static String clockJump(Victim victim, Path libfaketime)
      throws IOException, InterruptedException {
    if (!Files.exists(libfaketime)) {
      return "SKIPPED: " + libfaketime + " is absent (Debian: apt-get install libfaketime)";
    }
    Path offset = Files.writeString(victim.data.resolveSibling("offset"), "+0");
    victim.environment.putAll(
        Map.of(
            "LD_PRELOAD",
            libfaketime.toString(),
            "FAKETIME_TIMESTAMP_FILE",
            offset.toString(),
            "FAKETIME_CACHE_DURATION",
            "1",
            "FAKETIME_DONT_FAKE_MONOTONIC",
            "1",
            "FAKETIME_FORCE_MONOTONIC_FIX",
            "0"));
    victim.start("{retention: {untiered: 30d}, store: {seal_after: 1s, keep_removed: 0s}}");
    for (String jump : List.of("+400d", "-400d", "+0")) {
      victim.sendSome(5);
      Files.writeString(offset, jump);
      Thread.sleep(3000);
      victim.sendSome(5);
      Victim.until("the log is sealed", () -> victim.files(".log").isEmpty());
      victim.verify();
      // The audit log has the gateway's own time, which shows that the jump was real.
      victim.delete("/api/v1/policies/1");
      long days =
          Math.round(
              (Double.parseDouble(victim.sql("SELECT max(time_ns) FROM audit_log")) / 1e6
                      - (double) System.currentTimeMillis())
                  / 86_400_000);
      Victim.require(days == 400, "the gateway's clock did not jump");
    }
    return "400 days ahead, 400 back and right again, with a lifetime of 30: %,d spans, each once"
        .formatted(victim.verify());
  }

  private static Socket say(Victim victim, String text) throws IOException {
    Socket socket = victim.connect();
    socket.getOutputStream().write(text.getBytes(UTF_8));
    return socket;
  }

  private static void drip(Socket socket) throws InterruptedException {
    try {
      socket.getOutputStream().write('x');
      Thread.sleep(500);
    } catch (IOException ended) {
      Thread.sleep(500);
    }
  }
}
