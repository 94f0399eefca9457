package io.tempotrace.gateway.udp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span.Link;
import io.opentelemetry.proto.trace.v1.Status;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.DatagramWriter;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.core.udp.SpanRecord;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.server.StartException;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UdpTest extends GatewayFixture {
  private static final String TOKENS =
      """
      operator_token: boss
      tenants:
        - {id: 1, name: one, token: [old, new]}
        - {id: 2, name: two, token: other, quota: {spans_per_second: 1}}
      """;
  private static final ClockClaim CLOCK = new ClockClaim(TimestampSource.GTE, ClockQuality.OK, 218);

  private final List<byte[]> written = new ArrayList<>();
  private final SpanRecord span = new SpanRecord();
  private DatagramSocket socket;
  private long runs;
  private long records;

  @BeforeEach
  void openSocket() throws IOException {
    socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
  }

  @AfterEach
  void closeSocket() {
    socket.close();
  }

  @Override
  protected void start(String yaml) {
    stop();
    gateway = open("store", yaml, Endpoints.ANY);
    client =
        new Client("http://127.0.0.1:" + gateway.httpPort(), yaml.contains("boss") ? "boss" : null);
  }

  @Test
  void spanMeansTheSameAsItsOtlpTwin() {
    start("");
    TtExt header =
        new TtExt(0, Otlp.NOW_NS + 37_000_000_000L, CLOCK, 9, new Sketch(1, 2, 3, 4), true);
    Map<String, Object> attributes = new LinkedHashMap<>();
    attributes.putAll(
        Map.of(
            "tt.rank",
            3L,
            "tt.stream",
            7L,
            "tt.span_type",
            "collective",
            "tt.collective_id",
            "dp:4",
            "tt.op_type",
            "broadcast",
            "tt.comm_id",
            "dp",
            "tt.comm_size",
            8L,
            "tt.size_bytes",
            1L << 40,
            "tt.root",
            2L,
            "tt.sample_rate",
            0.1));
    attributes.putAll(
        Map.of(
            "tt.tier",
            2L,
            "tt.detached",
            true,
            "no\"te",
            "é\n" + "x".repeat(60_000),
            "loss",
            Double.NaN));
    var twin =
        Otlp.span(2, 5, Attributes.of("tt.ext", TtExtCodec.toText(header)))
            .setParentSpanId(OtlpIds.of(4))
            .setKindValue(3)
            .setStatus(Status.newBuilder().setCodeValue(2))
            .addLinks(
                Link.newBuilder()
                    .setTraceId(OtlpIds.of(new TraceId(0, 2)))
                    .setSpanId(OtlpIds.of(6))
                    .addAttributes(Attributes.of("tt.edge", "after")));
    span.begin(new TraceId(0, 1), 5, 4, "op", Otlp.NOW_NS + 5, Otlp.NOW_NS + 1005)
        .kind(SpanKind.CLIENT)
        .failed()
        .ext(header)
        .link(Dependency.Kind.AFTER, 6);
    attributes.forEach(
        (key, value) -> {
          AnyValue.Builder any = AnyValue.newBuilder();
          if (value instanceof Long number) {
            span.integer(key, any.setIntValue(number).getIntValue());
          } else if (value instanceof Double number) {
            span.real(key, any.setDoubleValue(number).getDoubleValue());
          } else if (value instanceof Boolean flag) {
            span.flag(key, any.setBoolValue(flag).getBoolValue());
          } else {
            span.text(key, any.setStringValue((String) value).getStringValue());
          }
          twin.addAttributes(KeyValue.newBuilder().setKey(key).setValue(any));
        });
    DatagramWriter writer = writer(0, null);
    writer.add(span);
    writer.add(
        span.begin(new TraceId(0, 1), 6, 0, "op", Otlp.NOW_NS + 6, 0).text("tt.open", "true"));
    deliver(writer);
    client.export(
        Otlp.request(
            List.of(
                Attributes.of("service.name", "job"),
                Attributes.of("host.name", "h0"),
                Attributes.of("tt.rack", "r1"),
                Attributes.of("tt.dc", 2)),
            twin,
            Otlp.span(2, 6, Attributes.of("tt.open", "true")).setEndTimeUnixNano(0)));
    awaitTotal("stored", 2);

    String one = new TraceId(0, 1).toString();
    String two = new TraceId(0, 2).toString();
    String sql = "SELECT * FROM spans WHERE trace_id = '%s' ORDER BY span_id";
    assertThat(client.rows(sql.formatted(one)).replace(one, two))
        .contains("broadcast")
        .isEqualTo(client.rows(sql.formatted(two)));
    for (String route : List.of("", "/analysis")) {
      assertThat(client.get("/api/v1/traces/" + one + route).ok().toString().replace(one, two))
          .isEqualTo(client.get("/api/v1/traces/" + two + route).ok().toString());
    }
  }

  @Test
  void lossIsSentMinusStoredThroughEveryFault() {
    start("udp: {receive_buffer: 4KiB, threads: 2}");
    Random random = new Random(1);
    for (int run = 0; run < 2; run++) {
      DatagramWriter writer = writer(0, null);
      fill(writer, 10_000);
      writer.flush();
      written.remove(written.size() - 1);
      written.remove(0);
      written.addAll(List.copyOf(written.subList(0, 300)));
      Collections.shuffle(written, random);
      send(written);
      written.clear();
      await()
          .until(
              () -> {
                deliver(writer);
                return total("sent") == records && total("pending") == 0;
              });
    }

    assertThat(stored()).isPositive().isEqualTo(total("stored"));
    assertThat(total("lost")).isEqualTo(records - stored());
    // Far more than the four datagrams that were held back: the kernel dropped the others.
    assertThat(total("missing")).isGreaterThan(200);
    assertThat(client.get("/api/v1/udp/senders").ok().get("senders")).hasSize(2);
  }

  @Test
  void whatTheStoreRefusesIsLost() throws IOException {
    start("");
    Path blocker = Files.createFile(data.resolve("store/collectives"));
    DatagramWriter writer = writer(0, null);
    fill(writer, 6);
    deliver(writer);
    awaitTotal("refused", 3);
    Files.delete(blocker);
    fill(writer, 6);
    deliver(writer);
    awaitTotal("stored", 9);

    assertThat(stored()).isEqualTo(9);
    assertThat(total("lost")).isEqualTo(3);
  }

  @Test
  void tokensKeepTenantsApartAndNothingIsReplayedAfterARestart() {
    start(TOKENS);
    DatagramWriter writer = writer(1, "old");
    fill(writer, 2);
    writer.add(
        span.begin(new TraceId(0, 1), 99, 0, "op", 1, 2)
            .ext(new TtExt(2, 0, CLOCK, 1, Sketch.EMPTY, false)));
    writer.flush();
    List<byte[]> captured = List.copyOf(written);
    for (String token : Arrays.asList(null, "other", "new", "boss")) {
      DatagramWriter another = writer(1, token);
      fill(another, 2);
      deliver(another);
    }
    DatagramWriter greedy = writer(2, "other");
    for (int round = 0; round < 2; round++) {
      fill(greedy, 10);
      deliver(greedy);
    }
    send(List.of(Arrays.copyOf(captured.get(0), 100)));
    awaitTotal("stored", 16);

    Client one = client.as("new");
    assertThat(one.rows("SELECT tenant, count(*) FROM collective_metrics GROUP BY ALL"))
        .isEqualTo("[[1,3]]");
    JsonNode senders = one.get("/api/v1/udp/senders").ok();
    assertThat(senders.findValuesAsText("tenant")).containsExactly("1", "1", "1");
    assertThat(senders.at("/senders/0/last_problem").asText())
        .contains("record 2", "claims tenant 2");
    assertThat(one.get("/api/v1/udp/senders?tenant=2").status()).isEqualTo(403);
    assertThat(one.get("/metrics").text())
        .contains("tempotrace_udp_lost_records{tenant=\"1\"} 1.0")
        .doesNotContain("tenant=\"2\"");
    assertThat(total("refused")).isEqualTo(10);
    assertThat(client.get("/metrics").text())
        .contains(
            "dropped_total{reason=\"unauthenticated\"} 2.0",
            "dropped_total{reason=\"truncated\"} 1.0");

    fill(writer, 2);
    writer.flush();
    written.clear();
    start(TOKENS);
    send(captured);
    fill(writer, 2);
    deliver(writer);
    awaitTotal("stored", 18);
    assertThat(stored()).isEqualTo(18);
    assertThat(total("duplicate")).isEqualTo(3);
    assertThat(total("missing")).isEqualTo(2);
  }

  @Test
  void tierOneRecordFillsItsViewUnderTheTenantsPolicy() {
    start("");
    String policy =
        "{policy_version: 1, tenant_id: 0, timestamp_sources: {trusted: [GTE], untrusted_action: REJECT}}";
    client.call("PUT", "/api/v1/policies/0", policy.getBytes(UTF_8)).ok();
    DatagramWriter writer = writer(0, null);
    CollectiveRecord record =
        new CollectiveRecord(
            CollectiveOp.ALL_GATHER, 3, -2, 7, 100, 350, 4096, 8, Span.ABSENT, CLOCK, 2);
    writer.add(record);
    writer.add(
        record.withClock(new ClockClaim(TimestampSource.CPU, ClockQuality.DEGRADED, 15_000)));
    deliver(writer);
    awaitTotal("stored", 1);

    assertThat(total("rejected")).isEqualTo(1);
    assertThat(client.rows("SELECT * FROM collective_metrics").replace("'", ""))
        .isEqualTo(
            "[[0,h0,job,3,fffffffffffffffe,7,fffffffffffffffe:7,all_gather,ring,8,4096,null,100,350,250,218,GTE,OK]]");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void secondGatewayCannotShareThePort(int threads) {
    String yaml = "udp: {threads: " + threads + "}";
    start(yaml);

    assertThatThrownBy(() -> open("second", yaml, gateway.udpPort()).close())
        .isInstanceOf(StartException.class)
        .hasMessageContaining("--udp-port");
  }

  private Gateway open(String folder, String yaml, int udpPort) {
    return Gateway.start(
        data.resolve(folder),
        GatewayConfig.of(YamlValue.parse(yaml)),
        new Endpoints("127.0.0.1", Endpoints.ANY, Endpoints.OFF, udpPort, Endpoints.OFF, false),
        false);
  }

  /** Each is a new run of the same sender. */
  private DatagramWriter writer(int tenant, String token) {
    LongSupplier nowNs = () -> System.currentTimeMillis() * 1_000_000;
    return new DatagramWriter(
        new Sender(tenant, 1, nowNs.getAsLong() + runs++, 2, "h0", "job", "r1"),
        token,
        1400,
        nowNs,
        written::add);
  }

  /** Half spans, half Tier 1. */
  private void fill(DatagramWriter writer, int count) {
    for (int i = 0; i < count; i += 2) {
      records += 2;
      writer.add(
          span.begin(new TraceId(1, 1 + records / 100), records, 0, "op", records, records + 1));
      writer.add(new CollectiveRecord(CollectiveOp.BARRIER, 0, 1, records, 5, 6, 0, 2, 1, null, 0));
    }
  }

  private void deliver(DatagramWriter writer) {
    writer.flush();
    send(written);
    written.clear();
  }

  private void send(List<byte[]> datagrams) {
    try {
      for (byte[] datagram : datagrams) {
        socket.send(
            new DatagramPacket(
                datagram, datagram.length, InetAddress.getLoopbackAddress(), gateway.udpPort()));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private long total(String name) {
    return client.get("/api/v1/udp/senders").ok().get("totals").get(name).asLong();
  }

  private void awaitTotal(String name, long expected) {
    await()
        .untilAsserted(
            () -> assertThat(List.of(total(name), total("pending"))).containsExactly(expected, 0L));
  }

  private long stored() {
    return client
        .sql("SELECT (SELECT count(*) FROM spans) + (SELECT count(*) FROM collective_metrics)")
        .ok()
        .at("/rows/0/0")
        .asLong();
  }
}
