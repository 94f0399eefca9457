package io.tempotrace.formats.topology;

import static io.tempotrace.core.testing.TestSamples.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.hierarchy.HierarchyStatus;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TopologyTest {
  private static final String TWO_RACKS =
      """
      data_centres:
        - id: 1
          grandmaster: top
          announce_interval: 2s
          spine: {clock: %s}
          racks:
            - {name: r0, grandmaster: tor0, hosts: [a, b]}
            - {name: r1, grandmaster: tor1, hosts: c}
      """;

  @ParameterizedTest
  @CsvSource({
    "a,a-000,a-511,30",
    "b,b-0000,b-2047,230",
    "c,c-0000,c-2047,55",
    "d,d-000,d-015,30",
    "d,d-000,d-016,55",
    "e,e1-000,e1-511,30",
    "e,e1-000,e2-000,50160"
  })
  void examplesGiveThePapersBounds(String cluster, String a, String b, long boundNs) {
    Topology topology =
        TopologyYaml.load(
            SharedData.checkout().resolve("examples/topologies/cluster-" + cluster + ".yaml"));

    assertThat(HierarchyStatus.at(0, topology, new ClockHistory()).between(a, b).boundNs())
        .isEqualTo(boundNs);
  }

  @Test
  void boundaryClockSpineAddsItsHops() {
    assertThat(
            HierarchyStatus.at(0, read(TWO_RACKS.formatted("boundary")), new ClockHistory())
                .between("a", "c")
                .boundNs())
        .isEqualTo(30 + 3 * 200 + 10);
  }

  @Test
  void failoverTakesThreeMissedAnnouncesAndEndsWithRecovery() {
    Topology topology = read(TWO_RACKS.formatted("transparent"));
    ClockHistory history = new ClockHistory();
    for (long second = 0; second <= 60; second++) {
      boolean clusterDown = second > 30 && second < 50;
      for (String host : List.of("a", "b", "c")) {
        String followed = host.equals("c") ? "tor1" : second > 10 && second < 20 ? "top" : "tor0";
        history.add(
            clusterDown
                ? TestSamples.holdover(host, second * SECOND)
                : TestSamples.locked(host, second * SECOND, followed));
      }
    }
    Function<Integer, String> bound =
        second -> {
          PairBound pair = HierarchyStatus.at(second * SECOND, topology, history).between("a", "c");
          return pair.boundNs() + " " + pair.quality();
        };

    assertThat(Stream.of(15, 16, 20, 35, 36, 50, 100).map(bound))
        .containsExactly("55 OK", "255 OK", "55 OK", "55 OK", "15000 DEGRADED", "55 OK", "55 OK");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "hosts: c|hosts: a|line 8: data_centres[0].racks[1].hosts repeats the host",
        "name: r1|name: 'r[1-2]'|same number of hosts",
        "hosts: c|hosts: 'c[9-1]'|count upwards",
        "id: 1|id: 16|from 0 to 15"
      })
  void mistakesAreNamed(String good, String bad, String message) {
    assertThatThrownBy(() -> read(TWO_RACKS.formatted("transparent").replace(good, bad)))
        .isInstanceOf(InvalidYamlException.class)
        .hasMessageContaining(message);
  }

  @Property(seed = "12", tries = 2000)
  void damagedFileIsReadOrRefusedButNeverCrashes(@ForAll long seed) {
    Throwable thrown =
        catchThrowable(
            () ->
                read(
                    new String(
                        Mutations.of(
                            TWO_RACKS
                                .formatted("boundary")
                                .replace("hosts: c", "hosts: 'c[01-16]'")
                                .getBytes(UTF_8),
                            seed),
                        UTF_8)));

    assertThat(thrown == null || thrown instanceof InvalidYamlException).as("%s", thrown).isTrue();
  }

  private static Topology read(String yaml) {
    return TopologyYaml.read(YamlValue.parse(yaml));
  }
}
