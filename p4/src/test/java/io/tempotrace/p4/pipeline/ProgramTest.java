package io.tempotrace.p4.pipeline;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProgramTest {
  private static final String P4INFO =
      "tables { preamble { id: 1 name: \"t\" } action_refs { id: 2 } from_a_later_release { x: 1 } } actions { preamble { id: 2 name: \"a\" } }";
  private static final String JSON =
      "{\"header_types\": [], \"parsers\": [], \"deparsers\": [], \"actions\": [{\"name\": \"a\"}], \"pipelines\": [{\"tables\": [{\"name\": \"t\"}]}]}";
  private static final Schema SCHEMA = Schema.parse(P4INFO.getBytes(UTF_8));

  @Test
  void theCookieFollowsTheContentAndNotTheFormOfTheP4Info() {
    ByteString config = ByteString.copyFromUtf8("x");
    long cookie = Pipeline.of(SCHEMA, config).cookie();
    byte[] withNewField =
        SCHEMA.info().toByteString().concat(ByteString.fromHex("f87f01")).toByteArray();
    for (byte[] form :
        List.of(
            withNewField,
            ("# old line ends\r" + P4INFO).getBytes(UTF_8),
            P4INFO.getBytes(StandardCharsets.UTF_16))) {
      assertThat(Pipeline.of(Schema.parse(form), config).cookie()).isEqualTo(cookie);
    }
    assertThat(Pipeline.of(SCHEMA, config.concat(config)).cookie()).isNotEqualTo(cookie);
    assertThat(
            Pipeline.of(Schema.parse(P4INFO.replace("id: 1", "id: 3").getBytes(UTF_8)), config)
                .cookie())
        .isNotEqualTo(cookie);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "{\"tables\": []}",
        "tables { preamble {",
        "name: 1",
        "tables { action_refs { id: 2 } }"
      })
  void whatIsNoWholeP4InfoIsRefused(String text) {
    assertThatThrownBy(() -> Schema.parse(text.getBytes(UTF_8)))
        .isInstanceOf(InvalidPipelineException.class);
  }

  @Test
  void deeplyNestedTextIsRefused() {
    assertThatThrownBy(() -> Schema.parse("a{".repeat(200_000).getBytes(UTF_8)))
        .isInstanceOf(InvalidPipelineException.class);
  }

  @Test
  void bmv2JsonIsCheckedAgainstTheP4InfoAndSentUnchanged() {
    assertThat(bmv2(JSON).config().getP4DeviceConfig().toStringUtf8()).isEqualTo(JSON);
    assertThat(bmv2("\uFEFF" + JSON).config().getP4DeviceConfig().toStringUtf8()).isEqualTo(JSON);
    assertThatThrownBy(() -> bmv2(JSON.replace("\"t\"", "\"u\"")))
        .hasMessageContaining("one compilation");
    assertThatThrownBy(() -> bmv2("{}")).hasMessageContaining("header_types");
    assertThatThrownBy(() -> bmv2(JSON.substring(0, 40))).hasMessageContaining("not JSON");
    assertThatThrownBy(() -> bmv2(JSON + JSON)).hasMessageContaining("not JSON");
  }

  @Test
  void withoutBfrtIntelGetsThreeChunksAndAZeroLengthAndStratumRefuses() {
    Program program =
        new Program(
            SCHEMA,
            null,
            new Program.Tofino(
                "n", "p", ByteString.fromHex("b1"), ByteString.fromHex("c1c2"), ByteString.EMPTY),
            null);
    assertThat(program.packFor(Packing.INTEL).config().getP4DeviceConfig())
        .isEqualTo(ByteString.fromHex("010000006e01000000b102000000c1c200000000"));
    assertThatThrownBy(() -> program.packFor(Packing.STRATUM)).hasMessageContaining("bfrt.json");
    assertThatThrownBy(() -> program.packFor(Packing.BMV2)).hasMessageContaining("target is bmv2");
  }

  private static Pipeline bmv2(String json) {
    return new Program(SCHEMA, ByteString.copyFromUtf8(json), null, null).packFor(Packing.BMV2);
  }
}
