package io.tempotrace.gateway.proxy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.ProxyOptions;
import io.tempotrace.gateway.testing.Client;
import io.vertx.core.MultiMap;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ProxyHeadersTest extends ProxyFixture {
  private static final String EXT = TtExt.HEADER_NAME;
  private static final Sketch CALLER = Participants.sketch(3, 1, 0, "caller");
  private static final Sketch CALLED = Participants.sketch(3, 2, 0, "called");

  private volatile MultiMap seen;
  private volatile String uri;
  private volatile String answerExt;

  private int echo() {
    return upstream(
        request -> {
          seen = request.headers();
          uri = request.uri();
          if (answerExt != null) {
            request.response().putHeader(EXT, answerExt);
          }
          request
              .response()
              .putHeader("keep-alive", "timeout=9")
              .headers()
              .add("set-cookie", List.<String>of("a=1", "b=2"));
          request.body().onSuccess(body -> request.response().end("got " + body));
        });
  }

  private static TtExt header(int tenant, long lamport, Sketch sketch, boolean wide) {
    return new TtExt(
        tenant,
        5,
        new ClockClaim(TimestampSource.GTE, ClockQuality.OK, 220),
        lamport,
        sketch,
        wide);
  }

  private static TtExt extOf(Client.Answer answer) throws Exception {
    return TtExtCodec.parse(answer.headers().firstValue(EXT).orElseThrow());
  }

  @Test
  void anExitWidensAndAdvancesBothWaysAndRecordsNoSecret() throws Exception {
    int upstream = echo();
    start("dc: 1\nproxy:" + route(upstream, "upstream_dc: 2, tenant: 3, node: edge"));
    answerExt = TtExtCodec.toText(header(3, 90, CALLED, true));
    long beforeNs = (System.currentTimeMillis() + 37_000) * 1_000_000;

    Client.Answer answer =
        via(0)
            .as("sesame")
            .call(
                "POST",
                "/v1/a%20b?key=sesame",
                "hello".getBytes(UTF_8),
                "traceparent",
                PARENT.replace("-01", "-00"),
                "tracestate",
                "a=1",
                EXT,
                HexFormat.of().formatHex(TtExtCodec.encode(header(3, 41, CALLER, false))));

    assertThat(answer.text()).isEqualTo("got hello");
    assertThat(uri).isEqualTo("/v1/a%20b?key=sesame");
    assertThat(seen.get("authorization")).isEqualTo("Bearer sesame");
    assertThat(seen.get("tracestate")).isEqualTo("a=1");
    Sketch both = CALLER.union(Participants.sketch(3, 1, 0, "edge"));
    TtExt sent = TtExtCodec.parse(seen.get(EXT));
    assertThat(sent).isEqualTo(new TtExt(3, sent.ptpNs(), ClockClaim.NONE, 42, both, true));
    assertThat(sent.ptpNs()).isBetween(beforeNs, (System.currentTimeMillis() + 37_001) * 1_000_000);
    TtExt back = extOf(answer);
    assertThat(back)
        .isEqualTo(new TtExt(3, back.ptpNs(), ClockClaim.NONE, 91, both.union(CALLED), false));
    assertThat(
            spans(
                1,
                "tenant",
                "node",
                "parent_span_id",
                "kind",
                "tt.propagation",
                "tt.peer_dc",
                "tt.context",
                "url.path",
                "server.port",
                "http.request.body.size",
                "http.response.body.size",
                "http.response.status_code",
                "tt.request_id"))
        .isEqualTo(
            "[[3,'edge','b7ad6b7169203331','client','DC_BOUNDARY','2','received','/v1/a%%20b','%d','5','9','200','%s']]",
            upstream, seen.get("x-request-id"));
    assertThat(spans(1, "concat('00-', trace_id, '-', span_id, '-00')"))
        .contains(seen.get("traceparent"));
    assertThat(
            client.rows(
                "SELECT (attributes->>'tt.request_end_ns')::BIGINT BETWEEN 1 AND (attributes->>'tt.response_start_ns')::BIGINT, (attributes->>'tt.response_start_ns')::BIGINT <= duration_ns FROM spans"))
        .isEqualTo("[[true,true]]");
    assertThat(spans(1, "*")).doesNotContain("sesame");
  }

  @Test
  void entriesAreKnownByTheRouteOrByAWideHeader() throws Exception {
    int upstream = echo();
    start(
        "dc: 2\nproxy:" + route(upstream, "downstream_dc: 1") + route(upstream, "upstream_dc: 2"));

    via(1).get("/unsampled", "traceparent", PARENT.replace("-01", "-00"));
    assertThat(extOf(via(0).get("/route", "x-request-id", "r1")).wide()).isTrue();
    assertThat(
            extOf(via(1).get("/wide", EXT, TtExtCodec.toText(header(0, 1, CALLER, true)))).wide())
        .isTrue();
    assertThat(TtExtCodec.parse(seen.get(EXT)).wide()).isFalse();
    assertThat(extOf(via(1).get("/inside", "traceparent", PARENT)).wide()).isFalse();

    assertThat(
            spans(
                3,
                "url.path",
                "kind",
                "tt.propagation",
                "tt.peer_dc",
                "tt.context",
                "tt.request_id"))
        .isEqualTo(
            "[['/route','server','DC_BOUNDARY','1','started','r1'],['/wide','server','DC_BOUNDARY',null,'started',null],['/inside','server',null,null,'received',null]]");
  }

  @Test
  void foreignAndMalformedHeadersAreCountedAndReplacedAndChainsKept() throws Exception {
    start("proxy:" + route(echo(), "tenant: 3, node: edge"));
    Sketch own = Participants.sketch(3, 0, 0, "edge");

    for (String bad : List.of(TtExtCodec.toText(header(4, 70, CALLER, false)), "%%%", "AAAA,")) {
      answerExt = bad;
      TtExt back = extOf(via(0).get("/", EXT, bad, "traceparent", "junk", "tracestate", "a=1"));
      TtExt sent = TtExtCodec.parse(seen.get(EXT));
      assertThat(
              List.of(sent.tenant(), sent.lamport(), sent.sketch(), back.lamport(), back.sketch()))
          .containsExactly(3, 1L, own, 2L, own);
      assertThat(seen.contains("tracestate")).isFalse();
    }
    assertThat(metric("tempotrace_foreign_headers_total{tenant=\"3\"")).isEqualTo(2);
    assertThat(
            metric("tempotrace_proxy_malformed_headers_total{header=\"" + EXT + "\",tenant=\"3\""))
        .isEqualTo(4);
    assertThat(metric("tempotrace_proxy_malformed_headers_total{header=\"traceparent"))
        .isEqualTo(3);

    List<Sketch> levels = Participants.chain(3, 0, 777);
    via(0)
        .get(
            "/",
            EXT,
            TtExtCodec.toText(levels.stream().map(level -> header(3, 8, level, false)).toList()));
    List<TtExt> chain = TtExtCodec.parseChain(seen.get(EXT));
    assertThat(chain).hasSize(6).allMatch(header -> header.lamport() == 9);
    assertThat(chain.get(5).sketch())
        .isEqualTo(levels.get(5).union(Participants.sketch(3, 0, 6, "edge")));
  }

  @Test
  void hopByHopHeadersEndAtTheProxy() throws Exception {
    int upstream = echo();
    start("proxy:\n  - {listen: any, upstream: 'http://127.0.0.1:" + upstream + "/base/'}");

    String answer =
        raw(
            0,
            "POST /x HTTP/1.1\r\nHost: front\r\nConnection: close\r\nConnection: X-Hop, content-length\r\nX-Hop: 1\r\nProxy-Authorization: p\r\nX-Forwarded-For: a\r\nX-Kept: 1\r\nContent-Length: 2\r\n\r\nhi");

    assertThat(uri).isEqualTo("/base/x");
    assertThat(seen.names())
        .map(name -> name.toLowerCase(Locale.ROOT))
        .contains("x-kept")
        .doesNotContain("x-hop", "connection", "proxy-authorization");
    assertThat(Stream.of("host", "x-forwarded-host", "x-forwarded-for").map(seen::get))
        .containsExactly("127.0.0.1:" + upstream, "front", "a, 127.0.0.1");
    assertThat(answer)
        .contains("set-cookie: a=1", "set-cookie: b=2")
        .doesNotContain("timeout=9")
        .endsWith("got hi");
  }

  @Test
  void spansOverTheQuotaAreCountedAndFailNoRequest() {
    start("quota: {spans_per_second: 1}\nproxy:" + route(echo(), ""));

    AtomicInteger sent = new AtomicInteger();
    eventually(
        () -> {
          assertThat(via(0).get("/").status()).isEqualTo(200);
          sent.incrementAndGet();
          return metric("tempotrace_proxy_spans_dropped_total") > 0;
        });

    eventually(
        () ->
            metric("tempotrace_proxy_spans_dropped_total")
                    + metric("tempotrace_spans_accepted_total")
                == sent.get());
  }

  @Test
  void onlyABoundReportedForTheNodeIsClaimed() throws Exception {
    ClockHistory history = new ClockHistory();
    long nowNs = System.currentTimeMillis() * 1_000_000;
    history.add(
        new ClockSample(
            "edge",
            nowNs,
            ClockState.LOCKED,
            ClockQuality.OK,
            false,
            9_000,
            0,
            600_000_000_000L,
            0,
            0,
            37,
            "",
            ""));
    HostClock clock = new HostClock(history, data.resolve("absent"));
    assertThat(clock.read("edge").claim().uncertaintyNs()).isEqualTo(9_000);
    assertThat(clock.read("other").claim()).isEqualTo(ClockClaim.NONE);
  }

  @Test
  void aBrokenStoreAndAFullBufferOnlyCountSpans() {
    ProxyOptions.Route options =
        GatewayConfig.of(YamlValue.parse("proxy:" + route(1, ""))).proxy().routes().get(0);
    HostClock clock = new HostClock(new ClockHistory(), data.resolve("absent"));
    ProxyRoute route =
        new ProxyRoute(
            options,
            1,
            "edge",
            clock,
            new io.micrometer.core.instrument.simple.SimpleMeterRegistry());
    ProxySpan span =
        new ProxySpan(
            TraceContext.of(List.of(), List.of()),
            ProxySpan.Side.INSIDE,
            clock.read("edge"),
            route.start(1).time(),
            new ProxySpan.Request("GET", "/", null, "a", 1, "b"),
            new ProxySpan.Progress(),
            Outcome.ANSWERED,
            1);

    IntStream.range(0, 16_400).forEach(i -> route.record(span));
    assertThat(route.droppedSpans.count()).isEqualTo(16);
    new SpanShipper(
            List.of(route), payload -> CompletableFuture.failedFuture(new IOException("disk full")))
        .ship();
    assertThat(route.droppedSpans.count()).isEqualTo(16_400);
  }
}
