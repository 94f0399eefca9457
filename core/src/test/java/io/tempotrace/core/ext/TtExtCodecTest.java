package io.tempotrace.core.ext;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.core.testing.Vectors;
import java.io.IOException;
import java.util.Base64;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class TtExtCodecTest {
  static Stream<JsonNode> headers() throws IOException {
    return Vectors.of("headers");
  }

  static Stream<JsonNode> invalid() throws IOException {
    return Vectors.of("invalid");
  }

  @ParameterizedTest
  @MethodSource("headers")
  void encodeGivesTheVectorsBytesAndText(JsonNode vector) {
    TtExt header =
        header(
            vector.get("input"),
            vector.at("/decoded/sketch").asText(),
            vector.at("/input/wide").asBoolean());

    assertThat(HexFormat.of().formatHex(TtExtCodec.encode(header)))
        .isEqualTo(vector.get("hex").asText());
    assertThat(TtExtCodec.toText(header)).isEqualTo(vector.get("text").asText());
  }

  @ParameterizedTest
  @MethodSource("headers")
  void parseReadsEveryTextForm(JsonNode vector) throws Exception {
    String hex = vector.get("hex").asText();
    byte[] bytes = HexFormat.of().parseHex(hex);
    TtExt expected =
        header(vector.get("decoded"), vector.at("/decoded/sketch").asText(), bytes.length == 57);

    for (String text :
        List.of(
            vector.get("text").asText(),
            hex,
            hex.toUpperCase(Locale.ROOT),
            Base64.getEncoder().encodeToString(bytes),
            " " + Base64.getUrlEncoder().encodeToString(bytes) + "\r\n")) {
      assertThat(TtExtCodec.parse(text)).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @MethodSource("invalid")
  void parseRefusesInvalidVectors(JsonNode vector) {
    assertThatThrownBy(() -> TtExtCodec.parse(vector.get("text").asText()))
        .isInstanceOf(MalformedHeaderException.class);
  }

  @Test
  void parseChainTakesSixHeadersAndNoMore() throws Exception {
    TtExt header = new TtExt(3, 5, ClockClaim.NONE, 7, Sketch.EMPTY, false);

    assertThat(TtExtCodec.parseChain(TtExtCodec.toText(Collections.nCopies(6, header))))
        .hasSize(6)
        .containsOnly(header);
    assertThatThrownBy(
            () -> TtExtCodec.parseChain(TtExtCodec.toText(Collections.nCopies(7, header))))
        .hasMessageContaining("at most 6");
  }

  @Property(seed = "1")
  void roundTripNeverNarrowsTheBound(
      @ForAll long ptpNs,
      @ForAll long lamport,
      @ForAll @LongRange(min = 0, max = 1L << 33) long boundNs,
      @ForAll boolean wide)
      throws Exception {
    TtExt header =
        new TtExt(
            9,
            ptpNs,
            new ClockClaim(TimestampSource.SW_GCC, ClockQuality.OK, boundNs),
            lamport,
            new Sketch(ptpNs, 1, -1, lamport),
            wide);

    TtExt read = TtExtCodec.parse(TtExtCodec.toText(header));

    assertThat(read).usingRecursiveComparison().ignoringFields("clock").isEqualTo(header);
    assertThat(read.clock().bounded()).isEqualTo(boundNs <= (wide ? 0xFFFF_FFFEL : 655_340));
    if (read.clock().bounded()) {
      assertThat(read.clock().uncertaintyNs()).isBetween(boundNs, boundNs + (wide ? 0 : 9));
    }
  }

  @Property(seed = "2")
  void damagedTextIsReadOrRefusedButNeverCrashes(@ForAll long seed) {
    byte[] good =
        TtExtCodec.toText(new TtExt(1, seed, ClockClaim.NONE, 1, Sketch.EMPTY, seed > 0))
            .getBytes(UTF_8);

    Throwable thrown =
        catchThrowable(() -> TtExtCodec.parseChain(new String(Mutations.of(good, seed), UTF_8)));

    assertThat(thrown == null || thrown instanceof MalformedHeaderException).isTrue();
  }

  private static TtExt header(JsonNode fields, String sketch, boolean wide) {
    ClockClaim clock =
        new ClockClaim(
            TimestampSource.valueOf(fields.get("ts_source").asText()),
            ClockQuality.valueOf(fields.get("clk_quality").asText()),
            fields.get("uncertainty_ns").asLong(ClockClaim.UNBOUNDED));
    return new TtExt(
        fields.get("tenant").asInt(),
        Long.parseLong(fields.get("ptp_ns").asText()),
        clock,
        Long.parseUnsignedLong(fields.get("lts").asText()),
        Sketch.fromHex(sketch),
        wide);
  }
}
