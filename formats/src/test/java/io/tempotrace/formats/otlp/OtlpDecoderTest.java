package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.ArrayValue;
import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.common.v1.KeyValueList;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.Status;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.formats.files.Loaded;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class OtlpDecoderTest {
  private static final TraceId TRACE = new TraceId(-1, 2);

  @Test
  void attributesOfEveryTypeSurvive() {
    AnyValue.Builder nested =
        AnyValue.newBuilder()
            .setKvlistValue(
                KeyValueList.newBuilder()
                    .addValues(
                        Attributes.of(
                            "in",
                            AnyValue.newBuilder()
                                .setArrayValue(
                                    ArrayValue.newBuilder()
                                        .addValues(AnyValue.newBuilder().setIntValue(1))
                                        .addValues(AnyValue.getDefaultInstance())))));

    SpanBatch batch =
        decode(
                span(
                    Attributes.of("s", "a\"\\\n\0é"),
                    Attributes.of("i", Long.MIN_VALUE),
                    Attributes.of("d", 2.0),
                    Attributes.of("nan", Double.NaN),
                    Attributes.of("b", true),
                    Attributes.of(
                        "raw",
                        AnyValue.newBuilder()
                            .setBytesValue(ByteString.copyFrom(new byte[] {1, 2, 3}))),
                    Attributes.of("map", nested)))
            .batch();

    assertThat(batch.get(0, TextField.ATTRIBUTES))
        .isEqualTo(
            "{\"s\":\"a\\\"\\\\\\n\\u0000é\",\"i\":-9223372036854775808,\"d\":2.0,\"nan\":\"NaN\",\"b\":true,\"raw\":\"AQID\",\"map\":{\"in\":[1,null]}}");
    assertThat(batch.get(0, TextField.ATTRIBUTE_TYPES))
        .isEqualTo("{\"nan\":\"double\",\"raw\":\"bytes\"}");
  }

  @Test
  void eventsLinksStatusScopeAndResourceSurvive() {
    Span.Builder span =
        span()
            .setTraceState("a=b")
            .setDroppedEventsCount(3)
            .setStatus(Status.newBuilder().setCodeValue(2).setMessage("boom"));
    span.addEventsBuilder()
        .setName("retry")
        .setTimeUnixNano(7)
        .addAttributes(Attributes.of("n", 1));
    span.addLinksBuilder()
        .setTraceId(OtlpIds.of(TRACE))
        .setSpanId(OtlpIds.of(9))
        .addAttributes(Attributes.of("tt.edge", "after"));
    span.addLinksBuilder()
        .setTraceId(OtlpIds.of(new TraceId(5, 5)))
        .setSpanId(OtlpIds.of(8))
        .addAttributes(Attributes.of("tt.edge", "after"));

    SpanBatch batch = decode(List.of(Attributes.of("host.name", "h3")), span).batch();

    assertThat(
            Stream.of(
                    TextField.STATUS,
                    TextField.STATUS_MESSAGE,
                    TextField.TRACE_STATE,
                    TextField.NODE,
                    TextField.EDGES)
                .map(field -> batch.get(0, field)))
        .containsExactly("error", "boom", "a=b", "h3", "after:0000000000000009");
    assertThat(batch.get(0, IntField.DROPPED_EVENTS)).isEqualTo(3);
    assertThat(batch.get(0, TextField.EVENTS))
        .isEqualTo("[{\"time_ns\":\"7\",\"name\":\"retry\",\"attributes\":{\"n\":1}}]");
    assertThat(batch.get(0, TextField.LINKS)).contains(TRACE.toString(), "0000000000000008");
    assertThat(batch.get(0, TextField.RESOURCE))
        .isEqualTo("{\"attributes\":{\"host.name\":\"h3\"},\"schema_url\":\"urn:r\"}");
    assertThat(batch.get(0, TextField.SCOPE)).isEqualTo("{\"name\":\"lib\",\"attributes\":{}}");
  }

  @Test
  void badSpansAreRejectedOneByOne() {
    AnyValue.Builder deep = AnyValue.newBuilder().setIntValue(1);
    for (int i = 0; i <= DecodeLimits.NESTING; i++) {
      deep = AnyValue.newBuilder().setArrayValue(ArrayValue.newBuilder().addValues(deep));
    }

    DecodedRequest decoded =
        decode(
            span().setTraceId(ByteString.copyFrom(new byte[16])),
            span().setSpanId(ByteString.copyFromUtf8("abc")),
            span(Attributes.of("big", "x".repeat(1 << 20))),
            span(Attributes.of("deep", deep)),
            span().setEndTimeUnixNano(-1),
            span().setName("good"));

    assertThat(decoded.rejected()).isEqualTo(5);
    assertThat(decoded.batch().size()).isEqualTo(1);
    assertThat(decoded.batch().get(0, TextField.NAME)).isEqualTo("good");
    assertThat(decoded.batch().get(0, TextField.KIND)).isEqualTo("internal");
    assertThat(decoded.message())
        .contains("spans[0]", "traceId", "spanId", "attribute \"big\"", "nests deeper", "2116");
  }

  @Test
  void headerGivesClockAndTenantUnlessTheResourceNamesOne() {
    TtExt header =
        new TtExt(
            4,
            0,
            new ClockClaim(TimestampSource.GTE, ClockQuality.OK, 218),
            42,
            new Sketch(1, 0, 0, 0),
            false);
    Span.Builder span = span(Attributes.of("tt.ext", TtExtCodec.toText(header)));

    SpanBatch own = decode(span).batch();
    SpanBatch named = decode(List.of(Attributes.of("tt.tenant", "7")), span).batch();

    assertThat(own.get(0, IntField.TENANT)).isEqualTo(4);
    assertThat(new SpanReader().read(own, 0).clock())
        .isEqualTo(new ClockClaim(TimestampSource.GTE, ClockQuality.OK, 220));
    assertThat(new SpanReader().read(own, 0).logicalTime())
        .isEqualTo(new LogicalTime(42, List.of(header.sketch())));
    assertThat(named.get(0, IntField.TENANT)).isEqualTo(7);
    assertThat(named.get(0, TextField.SKETCH)).isNull();
    assertThat(decode(List.of(Attributes.of("tt.tenant", 16)), span).rejected()).isEqualTo(1);
  }

  @Test
  void plainClockAttributesFallBackOnTheResource() {
    SpanBatch batch =
        decode(
                List.of(
                    Attributes.of("tt.ts_source", "SW_GCC"),
                    Attributes.of("tt.clk_quality", "DEGRADED")),
                span(Attributes.of("tt.uncertainty_ns", 20.5)),
                span())
            .batch();

    assertThat(new SpanReader().read(batch, 0).clock())
        .isEqualTo(new ClockClaim(TimestampSource.SW_GCC, ClockQuality.DEGRADED, 21));
    assertThat(new SpanReader().read(batch, 1).clock().quality()).isEqualTo(ClockQuality.UNKNOWN);
    assertThat(new SpanReader().read(decode(span()).batch(), 0).clock()).isEqualTo(ClockClaim.NONE);
  }

  @Test
  void wrongAnnotationsWarnAndKeepTheSpan() {
    DecodedRequest decoded =
        decode(span(Attributes.of("tt.ext", "nonsense"), Attributes.of("tt.rank", "seven")));

    assertThat(decoded.batch().size()).isEqualTo(1);
    assertThat(decoded.rejected()).isZero();
    assertThat(decoded.message()).contains("tt.ext", "tt.rank \"seven\"");
  }

  @Test
  void largeResourceRepeatedForManySpansIsRefused() {
    Span.Builder[] spans = Collections.nCopies(30_000, span()).toArray(Span.Builder[]::new);

    assertThatThrownBy(() -> decode(List.of(Attributes.of("k", "x".repeat(100_000))), spans))
        .isInstanceOf(RequestTooLargeException.class);
  }

  @Property(seed = "3")
  void anyTextAndNumberComeBackAsSent(
      @ForAll String key, @ForAll String text, @ForAll long whole, @ForAll double fraction)
      throws IOException {
    SpanBatch batch =
        decode(
                span(
                        Attributes.of("k" + key, text),
                        Attributes.of("i", whole),
                        Attributes.of("d", fraction))
                    .setName(text))
            .batch();

    JsonNode attributes = new ObjectMapper().readTree(batch.get(0, TextField.ATTRIBUTES));
    assertThat(batch.get(0, TextField.NAME)).isEqualTo(text);
    assertThat(attributes.get("k" + key).asText()).isEqualTo(text);
    assertThat(attributes.get("i").asLong()).isEqualTo(whole);
    assertThat(attributes.get("d").asDouble()).isEqualTo(fraction);
  }

  @Property(seed = "4", tries = 20_000)
  void damagedBytesAreRefusedOrGiveValidText(@ForAll long seed) throws IOException {
    Span.Builder span =
        span(
            Attributes.of("é", "ü\n"),
            Attributes.of("tt.rank", 3),
            Attributes.of(
                "l",
                AnyValue.newBuilder()
                    .setArrayValue(
                        ArrayValue.newBuilder()
                            .addValues(AnyValue.newBuilder().setDoubleValue(1)))));
    span.addEventsBuilder().setName("é").addAttributes(Attributes.of("n", true));
    span.addLinksBuilder()
        .setTraceId(OtlpIds.of(TRACE))
        .setSpanId(OtlpIds.of(9))
        .addAttributes(Attributes.of("tt.edge", "after"));
    SpanBatch batch;
    try {
      batch =
          OtlpDecoder.decode(
                  Mutations.of(
                      request(List.of(Attributes.of("host.name", "nœud")), span, span), seed),
                  DecodeContext.DEFAULT)
              .batch();
    } catch (MalformedRequestException e) {
      assertThat(e).hasMessageContaining("at byte");
      return;
    }
    for (int row = 0; row < batch.size(); row++) {
      assertThat(new SpanReader().read(batch, row).id()).isNotZero();
      for (TextField field : TextField.values()) {
        int at = batch.textOffset(row, field);
        String text =
            at == SpanBatch.NO_TEXT
                ? "[]"
                : UTF_8
                    .newDecoder()
                    .decode(ByteBuffer.wrap(batch.heap(), at, batch.textLength(at)))
                    .toString();
        assertThat(
                !field.isJson() || JsonTrees.read(Json.STRICT.createParser(text)).isContainerNode())
            .isTrue();
      }
    }
  }

  @Test
  void packerSplitsALargeRequestAndLosesNothing() {
    Span.Builder[] spans =
        IntStream.rangeClosed(1, 6000)
            .mapToObj(i -> span(Attributes.of("pad", "x".repeat(1000))).setSpanId(OtlpIds.of(i)))
            .toArray(Span.Builder[]::new);
    Loaded loaded = new Loaded();
    RequestPacker packer = new RequestPacker(part -> loaded.request("", part));

    packer.addRequest(request(List.of(Attributes.of("host.name", "h")), spans));
    packer.flush();

    assertThat(loaded.batches)
        .hasSizeGreaterThan(2)
        .allMatch(batch -> batch.get(0, TextField.RESOURCE).contains("urn:r"));
    assertThat(loaded.spans()).hasSize(6000).allMatch(span -> "h".equals(span.node()));
  }

  private static Span.Builder span(KeyValue... attributes) {
    return Span.newBuilder()
        .setTraceId(OtlpIds.of(TRACE))
        .setSpanId(OtlpIds.of(1))
        .setName("op")
        .setStartTimeUnixNano(10)
        .setEndTimeUnixNano(20)
        .addAllAttributes(List.of(attributes));
  }

  private static DecodedRequest decode(Span.Builder... spans) {
    return decode(List.of(), spans);
  }

  private static DecodedRequest decode(List<KeyValue> resource, Span.Builder... spans) {
    return OtlpDecoder.decode(request(resource, spans), DecodeContext.DEFAULT);
  }

  private static byte[] request(List<KeyValue> resource, Span.Builder... spans) {
    ScopeSpans.Builder scope =
        ScopeSpans.newBuilder().setScope(InstrumentationScope.newBuilder().setName("lib"));
    Arrays.stream(spans).forEach(scope::addSpans);
    return TracesData.newBuilder()
        .addResourceSpans(
            ResourceSpans.newBuilder()
                .setResource(Resource.newBuilder().addAllAttributes(resource))
                .setSchemaUrl("urn:r")
                .addScopeSpans(scope))
        .build()
        .toByteArray();
  }
}
