package io.tempotrace.p4.entries;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.p4.pipeline.Schema;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EntriesFileTest {
  private static final Schema SCHEMA =
      Schema.parse(
          """
          tables { preamble { id: 1 name: "In.acl" } size: 8 action_refs { id: 5 } action_refs { id: 6 scope: DEFAULT_ONLY }
            match_fields { id: 1 name: "h.ip.dst" bitwidth: 32 match_type: TERNARY }
            match_fields { id: 2 name: "h.eth.dst" bitwidth: 48 match_type: OPTIONAL }
            match_fields { id: 3 name: "h.vlan[0].id" bitwidth: 12 match_type: RANGE } }
          tables { preamble { id: 2 name: "In.routes" } size: 8 action_refs { id: 5 } const_default_action_id: 5
            match_fields { id: 1 name: "vrf" bitwidth: 8 match_type: EXACT }
            match_fields { id: 2 name: "to" bitwidth: 128 match_type: LPM } }
          actions { preamble { id: 5 name: "In.send" } params { id: 1 name: "port" bitwidth: 9 } }
          actions { preamble { id: 6 name: "NoAction" } }
          """
              .getBytes(UTF_8));
  private static final String SEND = ", action: send, params: {port: 1}";

  @ParameterizedTest
  @CsvSource({
    "0, 00",
    "128, 80",
    "0x0100, 0100",
    "0b101, 05",
    "1_000, 03e8",
    "true, 01",
    "10.0.0.1, 0a000001",
    "00:00:00:00:0A:01, 0a01",
    "::ff:1, ff0001",
    "fd00::, fd000000000000000000000000000000"
  })
  void valuesTakeTheFewestBytes(String text, String hex) {
    assertThat(Values.bytes(Values.parse(text, 128, YamlValue.parse(""))))
        .isEqualTo(ByteString.fromHex(hex));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          table: acl, match: {dst: 1}, priority: 1            | may be any of [h.ip.dst, h.eth.dst]
          table: acl, match: {ip.dst: 1, h.ip.dst: 2}         | twice
          table: acl, match: {ip.dst: 10.0.0.256}             | must be a number
          table: acl, match: {ip.dst: leaf1.example}          | must be a number
          table: acl, match: {ip.dst: -1}                     | must be a number
          table: acl, match: {ip.dst: 10.0.0.0/33}            | prefix length from 0 to 32
          table: acl, match: {id: 4096}                       | has 12 bits
          table: acl, match: {id: 9..3}                       | lower end first
          table: acl, action: send                            | needs a priority
          table: acl, priority: 1, action: NoAction           | no action that this entry may have
          table: acl, priority: 1, action: send               | needs a value for port
          table: acl, priority: 1, actions: [{action: send}]  | only for tables with an action selector
          table: acl, priority: 1, default: true              | neither match nor priority
          table: routes, match: {to: '::/0'}                  | exact key vrf
          table: routes, match: {vrf: 1}, priority: 1         | is only for tables with a ternary
          table: routes, default: true, action: send          | that the program fixes
          table: rutes                                        | routes
          """)
  void mistakesAreNamedWithTheirLine(String item, String cause) {
    assertThatThrownBy(() -> resolve("entries:\n- {" + item + "}", "s"))
        .isInstanceOf(InvalidYamlException.class)
        .hasMessageContainingAll("line 2", cause);
  }

  @Test
  void twoSpellingsOfOneKeyAreRefused() {
    String entry = "- {table: routes, match: {vrf: 1, to: '%s/8'}" + SEND + "}\n";
    assertThatThrownBy(
            () ->
                resolve("entries:\n" + entry.formatted("fd00::") + entry.formatted("fd00::1"), "s"))
        .hasMessageContainingAll("line 3", "same key");
  }

  @Test
  void aSwitchsOwnItemReplacesTheCommonOne() {
    String file =
        "clone_sessions: [{id: 1, ports: [1]}, {id: 2, ports: [1]}]\nswitches: {a: {clone_sessions: [{id: 1, ports: [9]}]}, b: {}}";
    assertThat(new EntityText(SCHEMA).file(resolve(file, "a")))
        .contains("id: 1, ports: [9]", "id: 2, ports: [1]")
        .doesNotContain("id: 1, ports: [1]");
    assertThat(new EntityText(SCHEMA).file(resolve(file, "b"))).doesNotContain("[9]");
  }

  @Property(tries = 100)
  void whatIsPrintedReadsBackTheSame(
      @ForAll @LongRange(max = 0xFFFF_FFFFL) long value,
      @ForAll @LongRange(max = 0xFFFF_FFFFL) long mask,
      @ForAll @IntRange(max = 4095) int high,
      @ForAll @IntRange(max = 128) int length) {
    Entities entities =
        resolve(
            "entries:\n- {table: acl, priority: 1, match: {ip.dst: %s &&& %s, eth.dst: %s, id: 0..%s}%s}\n- {table: routes, match: {vrf: 0, to: 'ffff::%x/%s'}%s}"
                .formatted(value, mask, value, high, SEND, high, length, SEND),
            "s");
    assertThat(entities.size()).isEqualTo(2);
    assertThat(resolve(new EntityText(SCHEMA).file(entities), "s")).isEqualTo(entities);
  }

  private static Entities resolve(String file, String name) {
    return new EntriesFile(file).resolve(name, SCHEMA);
  }
}
