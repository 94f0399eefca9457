package io.tempotrace.collector.decode;

import static io.tempotrace.collector.decode.Rig.ROCE;
import static io.tempotrace.collector.decode.Rig.configured;
import static io.tempotrace.collector.decode.Rig.group;
import static io.tempotrace.collector.decode.Rig.individual;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Profile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CollectorTest {
  private int content;

  @ParameterizedTest
  @CsvSource({
    "5 6 7, 0, 0, 0",
    "0 1 5 6, 3, 0, 0",
    "0 3 1 2, 0, 2, 0",
    "4194302 4194303 0 1, 0, 0, 0",
    "4194302 2 4194303, 2, 1, 0",
    "0 0 0 0, 0, 0, 0",
    "0 1 2 3 0 1 3, 1, 0, 1",
    "90000 90001 0 1 2, 0, 0, 1",
    "3000000 3000001 0 1 2, 0, 0, 1",
    "90000 80000 90001, 0, 1, 0",
    "0 5000, 4999, 0, 0"
  })
  void sequenceNumbersTellLossFromLatenessAndRestarts(
      String numbers, long lost, long late, long restarts) {
    Rig rig = new Rig();
    Stream.of(numbers.split(" "))
        .forEach(number -> rig.send(fresh(1, 0, Integer.parseInt(number))));

    assertThat(rig.counts(1))
        .extracting(Counts::lost, Counts::late, Counts::restarts, Counts::duplicate)
        .containsExactly(lost, late, restarts, 0L);
  }

  @Property(tries = 30)
  void lossIsExactThroughShufflesRepeatsAndTheWrap(@ForAll long seed) {
    Random random = new Random(seed);
    List<Integer> sent =
        new ArrayList<>(
            IntStream.range(1, 3000).filter(i -> random.nextInt(10) > 0).boxed().toList());
    int lost = 2999 - sent.size();
    for (int i = 0; i + 50 < sent.size(); i += 50) {
      Collections.shuffle(sent.subList(i, i + 50), random);
    }
    sent.add(0, 0);
    sent.addAll(List.of(3000, 3000));
    Rig rig = new Rig();
    sent.forEach(i -> rig.send(group(1, 0, (i - 1500) & 0x3F_FFFF) + individual(0, "", "")));

    assertThat(rig.counts(1))
        .extracting(Counts::lost, Counts::duplicate, Counts::restarts)
        .containsExactly((long) lost, 1L, 0L);
  }

  @Test
  void pipesCountApartAndQuirksApply() {
    Rig rig =
        new Rig(configured(2, "", 1, 48, Profile.Quirk.NO_SEQUENCE, Profile.Quirk.INTEL_HW_ID));
    List.of(
            fresh(1, 0, 0),
            fresh(1, 1, 500),
            fresh(1, 0, 1),
            fresh(1, 1, 502),
            fresh(2, 12, 0),
            fresh(2, 12, 9))
        .forEach(rig::send);

    assertThat(rig.counts(1).lost()).isEqualTo(1);
    assertThat(rig.counts(2).lost()).isZero();
    assertThat(rig.reports.get(0).detail().hwId()).isEqualTo(3);
  }

  @Test
  void onlyLoopbackAndASwitchesOwnAddressesSpeakForIt() {
    Rig rig = new Rig(configured(1, "10.1.0.0/16", 1, 48), configured(2, "fd00::2", 1, 48));

    assertThat(rig.send("10.1.200.3", fresh(1, 0, 0))).hasSize(1);
    assertThat(rig.send("fd00::2", fresh(2, 0, 0))).hasSize(1);
    assertThat(rig.send("::1", fresh(9, 0, 0))).hasSize(1);
    assertThat(rig.send("10.2.0.1", fresh(1, 0, 1))).isEmpty();
    assertThat(rig.send("10.1.0.1", fresh(2, 0, 1))).isEmpty();
    assertThat(rig.send("10.1.0.1", fresh(3, 0, 1))).isEmpty();
    assertThat(rig.send("10.1.0.1", fresh(2, 0, 1) + "ff")).isEmpty();
    assertThat(
            List.of(rig.counts(-1).refused(), rig.counts(2).refused(), rig.counts(1).malformed()))
        .containsExactly(2L, 1L, 1L);
  }

  @Test
  void timesGoOnThroughWrapsAndLongSilences() {
    Rig rig = new Rig(configured(1, "", 1, 32), configured(2, "", 1, 32));
    long startNs = rig.nowNs - 4_000_000_000L;
    for (long atNs : new long[] {4_000_000_000L, 4_400_000_000L, 4_290_000_000L, 60_000_000_000L}) {
      rig.nowNs = startNs + atNs + 3_000_000;
      assertThat(rig.send(stamped(1, atNs)).get(0).ingressNs()).isEqualTo(atNs);
    }

    assertThat(rig.send(stamped(2, 60_000_000_900L)).get(0).ingressNs())
        .as("a synchronised switch, first heard now")
        .isEqualTo(60_000_000_900L);
  }

  @Test
  void switchesPastTheLimitAreDecodedAndCountedTogether() {
    Rig rig = new Rig();
    IntStream.range(100, 200).forEach(id -> rig.send(group(id, 0, 0) + "ff"));
    IntStream.range(0, 100)
        .forEach(
            id ->
                assertThat(rig.send(fresh(id, 0, 0)))
                    .extracting(Hop::switchId)
                    .containsExactly((long) id));

    assertThat(rig.switches.statuses()).hasSize(17);
    assertThat(rig.counts(-1))
        .extracting(Counts::received, Counts::malformed)
        .containsExactly(86L, 98L);
  }

  private String fresh(long node, int hwId, int sequence) {
    return group(node, hwId, sequence) + individual(0x2000, "%08x".formatted(content++), ROCE);
  }

  private static String stamped(long node, long timeNs) {
    return group(node, 0, 0) + individual(0x0800, "%016x".formatted(timeNs & 0xFFFF_FFFFL), ROCE);
  }
}
