package io.tempotrace.collector.decode;

import static io.tempotrace.collector.decode.Rig.ETHERNET;
import static io.tempotrace.collector.decode.Rig.ROCE;
import static io.tempotrace.collector.decode.Rig.TO_PORT;
import static io.tempotrace.collector.decode.Rig.group;
import static io.tempotrace.collector.decode.Rig.individual;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.tempotrace.collector.report.Detail;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Reporter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class FormatsTest {
  private static final String ALL_BITS =
      group(7, 3, 1)
          + individual(
              0x7F81,
              "00030004 000001f4 0200004d 0000000000001000 0000000000001300 00000009 0000000a 00000050 01000002 022a0000",
              ROCE);

  /** Switches 1, 2 and the sink 3, with ports and latency; the UDP port was 8080. */
  private static final String STACK_V2 =
      TO_PORT
          + "1234 00400000 140c1f90 20000305 e0000000 00000000"
          + "00000003 00050006 0000012c 00000002 00030004 ffffffff 00000001 0001ffff 00000064";

  private static final String V1 =
      "181e0102 00000009 00000000 ffffff00"
          + "00010002 ffffffff 01000010 00000064"
          + ETHERNET
          + ROCE;

  private static final String V1_ONOS =
      "14004000 00000002 00000000 00000001"
          + ETHERNET
          + TO_PORT
          + "1f90 00400000"
          + "01000b00 10000406 cc000000"
          + "00000002 00030004 00000100 00000180 00000001 00010002 00000010 00000030";

  private static final String V05_LOCAL =
      "02400001 00000005 00001000 00000008 00010002 03000020 00001200" + ETHERNET + ROCE;
  private static final String V05_DROP =
      "01800001 00000006 00001000 00000008 00010002 03470000" + ETHERNET + ROCE;

  private static final String COMPACT =
      group(0x203, 0, 0)
          + individual(
              0x2000,
              "00000005",
              TO_PORT + "7fff 00200000 54000002 0000000000c8 0605 000000000064 0202");

  /** An expanded flow sample with queue 3, 1,500 ns and 4,096 bytes; then a discard. */
  private static final String SFLOW =
      """
      00000005 00000001 0a000009 00000000 00000001 00000000 00000002
      00000003 00000090 00000001 00000000 00000004 00000400 00000000 00000000
        00000000 00000004 00000000 00000006 00000004
        00000001 00000038 0000000b 00000400 00000000 00000028 %s
        0000040c 00000004 00000003  0000040f 00000004 000005dc  00000410 00000004 00001000
      00000005 00000020 00000001 00000000 00000004 00000000 00000004 00000000 00000103 00000000
      """
          .formatted(ROCE);

  static final List<String> SOUND =
      List.of(
          ALL_BITS,
          group(3, 0, 0) + individual(0x1000, "01000009", STACK_V2),
          V1,
          V1_ONOS,
          V05_LOCAL,
          V05_DROP,
          COMPACT,
          SFLOW);

  private final Rig rig = new Rig();

  @Test
  void version2WithEveryItemPrefersHopLatency() {
    assertThat(rig.send(ALL_BITS)).containsExactly(new Hop(7, 3, 4, 0x1000, 0x1300, 500, 2, 77));
    assertThat(rig.reports.get(0).detail()).isEqualTo(new Detail(3, false, 42));
    assertThat(rig.reports.get(0).flow()).isEqualTo(flow(4791));
  }

  @Test
  void version2HasSeveralReportsTlvsAndALengthThatRunsToTheEnd() {
    String tlvs = "11100120 20000000 00000000 00000002 00010000 deadbeef 200a0000" + ROCE;
    String open = "13ff0120 20000000 00000000 00000003" + ETHERNET + ROCE;

    assertThat(rig.send(group(7, 0, 0) + individual(0x2000, "00000001", ROCE) + tlvs + open))
        .extracting(Hop::residenceNs)
        .containsExactly(1L, 2L, 3L);
    assertThat(rig.reports).extracting(Report::flow).containsOnly(flow(4791));
    assertThat(rig.counts(7)).isEqualTo(new Counts(3, 3, 0, 0, 0, 0, 0, 0));
  }

  @Test
  void aStackComesInPathOrderWithTheSinkOnce() {
    assertThat(rig.send(SOUND.get(1)))
        .containsExactly(
            new Hop(1, 1, -1, -1, -1, 100, -1, -1),
            new Hop(2, 3, 4, -1, -1, -1, -1, -1),
            new Hop(3, 5, 6, -1, -1, 300, 1, 9));
    assertThat(rig.reports.get(0).flow()).isEqualTo(flow(8080));
    assertThat(rig.send(group(4, 0, 0) + individual(0x1000, "01000009", STACK_V2)))
        .extracting(Hop::switchId)
        .containsExactly(1L, 2L, 3L, 4L);
  }

  @Test
  void aCutStackGivesItsWholeHopsAndAnUnmarkedOneNone() {
    String cut = group(3, 0, 0) + individual(0, "", STACK_V2.substring(0, STACK_V2.length() - 8));

    assertThat(rig.send(cut)).extracting(Hop::switchId).containsExactly(2L, 3L);
    assertThat(new Rig(new StackMarks(0x1234, -1)).send(cut)).hasSize(2);
    assertThat(new Rig(new StackMarks(9, 23)).send(cut))
        .extracting(Hop::switchId)
        .containsExactly(3L);
  }

  @Test
  void version1WrapsAt32BitsAndOnosHasItsFlagsElsewhere() {
    assertThat(rig.send(V1))
        .containsExactly(new Hop(9, 1, 2, 0xFFFF_FF00L, 0x1_0000_0064L, 356, 1, 16));
    assertThat(rig.reports.get(0).dropped()).isTrue();
    assertThat(rig.send(V1_ONOS))
        .extracting(Hop::switchId, Hop::egressPort, Hop::residenceNs)
        .containsExactly(tuple(1L, 2L, 32L), tuple(2L, 4L, 128L));
    assertThat(rig.reports.get(0).dropped()).isTrue();
  }

  @Test
  void version05HasLocalAndDropReports() {
    assertThat(rig.send(V05_LOCAL)).containsExactly(new Hop(8, 1, 2, 0x1000, 0x1200, 512, 3, 32));
    assertThat(rig.reports.get(0).detail()).isEqualTo(new Detail(1, true, -1));
    assertThat(rig.send(V05_DROP)).containsExactly(new Hop(8, 1, 2, 0x1000, -1, -1, 3, -1));
    assertThat(rig.reports.get(0).detail().dropReason()).isEqualTo(0x47);
  }

  @Test
  void aCompactStackHasWholeIdsAndNoResidence() {
    Rig known = new Rig(Rig.configured(0x101, "", 1000, 48));

    assertThat(known.send(COMPACT))
        .containsExactly(
            new Hop(0x203, -1, -1, -1, -1, 5, -1, -1),
            new Hop(0x101, -1, 2, 100_000, -1, -1, -1, -1),
            new Hop(0x203, -1, 5, 200, -1, -1, -1, -1));
    assertThat(known.reports)
        .extracting(Report::format)
        .containsExactly(Report.Format.V2_0, Report.Format.COMPACT);
  }

  @Test
  void sflowFindsItsSwitchByTheAgentAndIsAlwaysInNanoseconds() {
    Rig known = new Rig(Rig.configured(5, "10.0.0.9", 1000, 48));

    assertThat(known.send(SFLOW))
        .containsExactly(
            new Hop(5, 4, 6, -1, -1, 1500, 3, 4096), new Hop(5, 4, -1, -1, -1, -1, -1, -1));
    assertThat(known.reports)
        .extracting(Report::flow, Report::dropped)
        .containsExactly(tuple(flow(4791), false), tuple(null, true));
  }

  @Test
  void aPacketKeepsItsHashFromHopToHop() {
    String routed =
        ROCE.replace("45000030", "45030030")
            .replace("40110000", "3f11abcd")
            .replace("00000011", "40000011");

    assertThat(hashOf(routed))
        .isEqualTo(hashOf(ROCE))
        .isNotEqualTo(hashOf(ROCE.replace("00000011 00000001", "00000011 00000002")));
  }

  @Test
  void aStreamBringsReportsFramesAndDigests() {
    rig.collector.packetIn(7, Rig.bytes(ALL_BITS), 1);
    rig.collector.packetIn(7, Rig.bytes(ETHERNET + TO_PORT + "7ffe 01000000" + ALL_BITS), 1);
    rig.collector.digest(7, Map.of("egress_port", 4L, "ingress_ts", 10L, "egress_ts", 510L), 1);
    rig.collector.digest(7, Map.of("mac", 4L), 1);

    assertThat(rig.reports)
        .extracting(report -> report.hops().get(0).residenceNs())
        .containsExactly(500L, 500L, 500L);
    assertThat(rig.counts(7).malformed()).isEqualTo(1);
  }

  @Test
  void theReportsBeforeABrokenOneAreKept() {
    assertThat(rig.send(ALL_BITS + "14200120 2000")).hasSize(1);
    assertThat(rig.counts(7)).isEqualTo(new Counts(1, 1, 0, 0, 0, 1, 0, 0));
  }

  @Property(tries = 5000)
  void everyDatagramIsCountedAndNoneThrows(
      @ForAll @IntRange(max = 7) int example,
      @ForAll long seed,
      @ForAll @IntRange(max = 6) int changes) {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] bytes = Rig.bytes(SOUND.get(example));
    for (int i = 0; i < changes; i++) {
      bytes[random.nextInt(bytes.length)] =
          (byte) (random.nextBoolean() ? random.nextInt() : random.nextInt(-1, 6));
    }
    survives(
        random.nextBoolean() ? bytes : Arrays.copyOf(bytes, random.nextInt(bytes.length + 40)));
  }

  @Property
  void noiseDoesNotThrow(@ForAll @Size(max = 200) byte[] bytes) {
    survives(bytes);
  }

  @Property
  void noDigestThrows(@ForAll long ingress, @ForAll long egress, @ForAll long other) {
    Rig wide = new Rig(Rig.configured(1, "", 1000, 64));
    wide.collector.digest(
        1,
        Map.of("ingress_ts", ingress, "egress_ts", egress, "queue_depth", other, "egress_port", 1L),
        1);
    assertSane(wide);
    assertThat(wide.reports).hasSize(1);
  }

  static void survives(byte[] bytes) {
    Rig fresh = new Rig();
    int hops = fresh.send(HexFormat.of().formatHex(bytes)).size();
    Counts total =
        fresh.switches.statuses().stream()
            .map(Reporter.Status::counts)
            .reduce(Counts.ZERO, Counts::plus);
    assertThat(total.hops()).isEqualTo(hops);
    assertThat(total.received() + total.malformed() > 0 || Sflow.recognises(Rig.cursor(bytes)))
        .isTrue();
    fresh.collector.packetIn(1, bytes, 1);
    assertSane(fresh);
  }

  static void assertSane(Rig used) {
    used.reports.stream()
        .flatMap(report -> report.hops().stream())
        .forEach(
            hop ->
                assertThat(
                        LongStream.of(
                            hop.ingressNs(), hop.egressNs(), hop.residenceNs(), hop.queueDepth()))
                    .allMatch(value -> value >= Hop.ABSENT));
  }

  private long hashOf(String packet) {
    rig.send(group(1, 0, 0) + individual(0, "", packet));
    return rig.reports.get(0).packet();
  }

  private static Flow flow(int port) {
    return new Flow(
        Flow.Address.ofV4(0x0A00_0101), Flow.Address.ofV4(0x0A00_0203), 17, 49152, port);
  }
}
