package io.tempotrace.formats.topology;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WiringTest {
  private static final Path EXAMPLE =
      SharedData.checkout().resolve("examples/topologies/leaf-spine.yaml");

  @Test
  void shortestWayTakesTheNearerSpine() {
    Wiring wiring = TopologyYaml.load(EXAMPLE).wiring();
    assertThat(wiring.shortestNs("h0", "h1")).isEqualTo(10 + 400 + 10);
    assertThat(wiring.shortestNs("h0", "h7")).isEqualTo(10 + 400 + 100 + 400 + 100 + 400 + 10);
    assertThat(wiring.shortestNs("h0", "h0")).isZero();
    assertThat(wiring.shortestNs("h0", "elsewhere")).isZero();
    assertThat(wiring.at("spine1", 2)).isEqualTo(new Wiring.Cable("spine1", 2, "leaf1", 34, 250));
    assertThat(wiring.addresses().get(4))
        .isEqualTo(new Wiring.HostAddress("h4", 0, 0xFFFF_0A00_0005L));
  }

  @Test
  void addressesMayBeIpv6() throws IOException {
    assertThat(
            read(Files.readString(EXAMPLE).replace("10.0.0.[1-8]", "fd00::[1-8]"))
                .addresses()
                .get(7))
        .isEqualTo(new Wiring.HostAddress("h7", 0xFD00L << 48, 8));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "kind: rocev2|kind: token-ring|fabric.kind",
        "10.0.0.[1-8]|10.0.0.[1-7]|each of the 8 hosts",
        "10.0.0.[1-8]|10.0.300.[1-8]|IPv4 or IPv6",
        "10.0.0.[1-8]|node[1-8]|IPv4 or IPv6",
        "ports: 34|ports: 33|second cable in port 33",
        "ports: 34|ports: eth0|port numbers",
        "h[4-7]|h[4-6]|one or 4 each",
        "switch: leaf0|switch: h0|names the host"
      })
  void mistakesAreNamed(String good, String bad, String message) {
    assertThatThrownBy(() -> read(Files.readString(EXAMPLE).replace(good, bad)))
        .isInstanceOf(InvalidYamlException.class)
        .hasMessageContaining(message);
  }

  @Property(seed = "3", tries = 1000)
  void damagedFileIsReadOrRefusedButNeverCrashes(@ForAll long seed) throws IOException {
    String yaml = new String(Mutations.of(Files.readAllBytes(EXAMPLE), seed), UTF_8);
    Throwable thrown = catchThrowable(() -> read(yaml).shortestNs("h0", "h7"));
    assertThat(thrown == null || thrown instanceof InvalidYamlException).as("%s", thrown).isTrue();
  }

  private static Wiring read(String yaml) {
    return TopologyYaml.read(YamlValue.parse(yaml)).wiring();
  }
}
