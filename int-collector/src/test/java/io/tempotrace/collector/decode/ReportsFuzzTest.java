package io.tempotrace.collector.decode;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.collector.capture.CaptureException;
import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CaptureWriter;
import io.tempotrace.collector.capture.CapturedReports;
import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.TestFabric;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.core.testing.FuzzTarget;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;

/** INT reports, sFlow, packet-ins, and pcap and pcapng files, through to the delay map. */
class ReportsFuzzTest extends FuzzTarget {
  private static final Flow.Address SOURCE = Flow.Address.ofV4(0x7F00_0001);

  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> datagrams = FormatsTest.SOUND.stream().map(Rig::bytes).toList();
    CaptureWriter capture = new CaptureWriter();
    datagrams.forEach(datagram -> capture.add(Rig.cursor(datagram), SOURCE, 1L << 60));
    // A section, a raw IP interface that counts nanoseconds, and one packet.
    byte[] pcapng =
        Rig.bytes(
            "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c"
                + "00000001 00000020 00650000 0000ffff 00090001 09000000 00000000 00000020"
                + "00000006 00000054 00000000 10000000 00000001 00000034 00000034"
                + "45000034 00010000 40110000 0a000001 0a000002 c0007ffe 00200000"
                + "20000000 00000007 10030120 20000000 00000000 00000005 00000054");
    return all(
        datagrams,
        List.of(capture.take(), pcapng),
        shared(
            "int/report_v05_int_v05.pcap", "sflow/flow_sample.dump", "sflow/counter_sample.dump"));
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    FormatsTest.survives(input);
    Rig rig = new Rig(Rig.configured(1, "", 1000, 64));
    rig.collector.datagram(Rig.cursor(input), SOURCE, rig.nowNs);
    takes(
        () ->
            CaptureFile.read(
                new ByteArrayInputStream(input),
                new CapturedReports(List.of(), rig.collector::captured)),
        CaptureException.class);
    FormatsTest.assertSane(rig);
    DelayMap map = TestFabric.bare().map;
    rig.reports.forEach(map::accept);
    assertThat(map.paths(0)).doesNotContainNull();
    return !rig.reports.isEmpty();
  }
}
