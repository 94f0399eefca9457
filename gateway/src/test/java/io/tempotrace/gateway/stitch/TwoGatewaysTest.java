package io.tempotrace.gateway.stitch;

import static io.tempotrace.gateway.stitch.Halves.texts;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two gateway processes and their proxies, 3 ms apart. Each request's body carries its number,
 * which names its decode span, so a wrong join shows. {@code STITCH_REQUESTS} makes it a
 * measurement.
 */
class TwoGatewaysTest {
  private static final int REQUESTS =
      Integer.parseInt(System.getenv().getOrDefault("STITCH_REQUESTS", "8"));
  private static final int AT_ONCE = 16;
  private static final Duration DELAY = Duration.ofMillis(3);
  private static final List<String> CONTEXT =
      List.of("traceparent", "tracestate", "x-tempo-trace-ext");
  private static final List<String> ALL =
      Stream.concat(CONTEXT.stream(), Stream.of("x-request-id")).toList();

  private final ExecutorService callers = Executors.newFixedThreadPool(AT_ONCE);
  private final ExecutorService decoders = Executors.newCachedThreadPool();
  private final Map<Integer, Span.Builder> decodes = new ConcurrentHashMap<>();
  private Client near;
  private Client far;
  private Client proxy;
  private int sent;

  @Test
  void oneTraceFromEitherSideWithAndWithoutHeaders(@TempDir Path one, @TempDir Path two)
      throws Exception {
    var decode =
        com.sun.net.httpserver.HttpServer.create(
            new java.net.InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 128);
    decode.setExecutor(decoders);
    decode.createContext("/", this::decode);
    decode.start();
    int exit = ServeProcess.freePort();
    int entry = ServeProcess.freePort();
    int nearApi = ServeProcess.freePort();
    String config =
        "dc: %d\nstitch: {timeout: 30s}\npeers: [{dc: %d, url: 'http://127.0.0.1:%d'}]\n"
            + "proxy: [{listen: %d, upstream: 'http://127.0.0.1:%d', %s}]";
    try (DelayedLink wan = new DelayedLink(entry, DELAY);
        DelayedLink toNear = new DelayedLink(nearApi, DELAY);
        ServeProcess second =
            ServeProcess.start(
                two,
                config.formatted(
                    2,
                    1,
                    toNear.port(),
                    entry,
                    decode.getAddress().getPort(),
                    "downstream_dc: 1"));
        DelayedLink toFar = new DelayedLink(URI.create(second.client().url()).getPort(), DELAY);
        ServeProcess first =
            ServeProcess.start(
                one,
                nearApi,
                config.formatted(1, 2, toFar.port(), exit, wan.port(), "upstream_dc: 2"))) {
      near = first.client();
      far = second.client();
      proxy = new Client("http://127.0.0.1:" + exit);

      assertThat(joined(wan, List.of(), true)).isEqualTo(REQUESTS);
      assertThat(joined(wan, CONTEXT, false))
          .isGreaterThanOrEqualTo((int) Math.ceil(0.95 * REQUESTS));
      assertThat(joined(wan, ALL, true)).isGreaterThanOrEqualTo((int) Math.ceil(0.95 * REQUESTS));
      // Nothing but time tells these apart. Few can be joined, and none may be wrongly.
      joined(wan, ALL, false);
    } finally {
      decode.stop(0);
      callers.shutdownNow();
      decoders.shutdownNow();
    }
  }

  private int joined(DelayedLink wan, List<String> dropped, boolean sizesVary) throws Exception {
    wan.drop(dropped);
    List<Integer> numbers = IntStream.rangeClosed(sent + 1, sent + REQUESTS).boxed().toList();
    sent += REQUESTS;
    near.export(
        Halves.in(
            1,
            each(numbers, n -> prefill(n, sizesVary)).stream()
                .flatMap(List::stream)
                .toArray(Span.Builder[]::new)));
    far.export(Halves.in(2, numbers.stream().map(decodes::get).toArray(Span.Builder[]::new)));
    for (long until = System.nanoTime() + 30_000_000_000L;
        near.count() + far.count() < 5L * sent;
        Thread.sleep(200)) {
      assertThat(System.nanoTime() - until).as("the proxies' spans are stored").isNegative();
    }
    int joined = Collections.frequency(each(numbers, this::isJoined), true);
    System.out.printf(
        "dropped %s, sizes %s: %d of %d joined, none wrongly%n",
        dropped, sizesVary ? "vary" : "equal", joined, REQUESTS);
    return joined;
  }

  private boolean isJoined(int n) {
    TraceId farId =
        TraceId.parse(HexFormat.of().formatHex(decodes.get(n).getTraceId().toByteArray()));
    JsonNode here = near.get("/api/v1/traces/" + new TraceId(0, n) + "/analysis").ok();
    JsonNode there = far.get("/api/v1/traces/" + farId + "/analysis").ok();
    if (!here.has("crossings") && !there.has("crossings")) {
      assertThat(here.get("partial").asBoolean()).isTrue();
      return false;
    }
    assertThat(texts(here.get("critical_path"), "name"))
        .containsSubsequence("prefill", "WAN dc1 -> dc2", "decode " + n, "WAN dc2 -> dc1");
    assertThat(there.get("critical_path")).isEqualTo(here.get("critical_path"));
    assertThat(here.get("span_count").asInt()).isEqualTo(5);
    assertThat(here.at("/crossings/0/inferred").asBoolean()).isEqualTo(farId.low() != n);
    assertThat(here.get("partial").asBoolean()).isFalse();
    return true;
  }

  private List<Span.Builder> prefill(int n, boolean sizesVary) {
    long startNs = nowNs();
    int prompt = sizesVary ? new SplittableRandom(n).nextInt(100, 2000) : 1000;
    byte[] cache = ("%08d".formatted(n) + "k".repeat(16 * prompt)).getBytes(UTF_8);
    long filledNs = nowNs() + 1000;
    Client.Answer answer =
        proxy.call(
            "POST",
            "/decode",
            cache,
            "traceparent",
            "00-" + new TraceId(0, n) + "-" + SpanIds.toHex(1) + "-01");
    assertThat(answer.status()).isEqualTo(200);
    return List.of(
        Otlp.span(n, 1)
            .setName("generate")
            .setStartTimeUnixNano(startNs)
            .setEndTimeUnixNano(nowNs()),
        Otlp.span(n, 2, Attributes.of("tt.span_type", "prefill"))
            .setName("prefill")
            .setParentSpanId(OtlpIds.of(1))
            .setStartTimeUnixNano(startNs)
            .setEndTimeUnixNano(filledNs));
  }

  private void decode(com.sun.net.httpserver.HttpExchange exchange) throws IOException {
    int n = Integer.parseInt(new String(exchange.getRequestBody().readAllBytes(), 0, 8, UTF_8));
    long startNs = nowNs();
    java.util.concurrent.locks.LockSupport.parkNanos(
        new SplittableRandom(-n).nextLong(10_000_000, 60_000_000));
    String[] context = exchange.getRequestHeaders().getFirst("traceparent").split("-", -1);
    decodes.put(
        n,
        Otlp.span(0, 3, Attributes.of("tt.span_type", "decode"))
            .setName("decode " + n)
            .setTraceId(OtlpIds.of(TraceId.parse(context[1])))
            .setParentSpanId(OtlpIds.of(SpanIds.parse(context[2])))
            .setStartTimeUnixNano(startNs)
            .setEndTimeUnixNano(nowNs()));
    exchange.sendResponseHeaders(200, 64);
    exchange.getResponseBody().write(new byte[64]);
    exchange.close();
  }

  private <T> List<T> each(List<Integer> numbers, IntFunction<T> task) {
    return numbers.stream()
        .map(n -> CompletableFuture.supplyAsync(() -> task.apply(n), callers))
        .toList()
        .stream()
        .map(CompletableFuture::join)
        .toList();
  }

  private static long nowNs() {
    return Duration.between(Instant.EPOCH, Instant.now()).toNanos();
  }
}
