package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.formats.clocklog.ClockLogs;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.residuals.ResidualFile;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.json.ClockLogJson;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.report.ClockLogReport;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;

/** Logs of linuxptp and chrony, agents' samples, files of residuals, and the bound page. */
class ClocksFuzzTest extends FuzzTarget {
  private static final long NOW_NS = 1_700_000_000_000_000_000L;

  private final ByteBuffer page = ByteBuffer.allocateDirect(BoundPage.BYTES);

  @Override
  protected List<byte[]> seeds() throws IOException {
    List<ClockSample> samples =
        List.of(TestSamples.locked("h", NOW_NS, "gm"), TestSamples.ntp("h", NOW_NS + 9, 5));
    new BoundPage(page).write(samples.get(0), 0);
    byte[] written = new byte[BoundPage.BYTES];
    page.get(0, written);
    return all(
        List.of(written, JsonOutput.bytes(out -> ClockSampleJson.write(out, samples))),
        texts(
            "offset (us)\n1.5\n-2e1 ns\n# note\n\"3\"\n",
            """
            ptp4l[10.100]: selected best master clock 001122.fffe.334455
            ptp4l[10.200]: port 1: UNCALIBRATED to SLAVE on MASTER_CLOCK_SELECTED
            ptp4l[11.000]: master offset -12 s2 freq +3100 path delay 480
            phc2sys[11.500]: CLOCK_REALTIME phc offset 25 s2 freq -900 delay 510
            ptp4l[12.000]: rms 9 max 21 freq +3100 +/- 12 delay 480 +/- 2
            ptp4l[19.000]: port 1: SLAVE to LISTENING on ANNOUNCE_RECEIPT_TIMEOUT_EXPIRES
            """,
            "0A000001,10.0.0.1,2,1700000000.5,0.000012,0.00001,0.00002,-3.1,0.001,0.02,0.0004,0.0001,64.2,Normal\n"),
        shared("clocks").stream()
            .map(log -> Arrays.copyOf(log, Math.min(log.length, 2048)))
            .toList());
  }

  @Override
  protected int quickRuns() {
    return 400;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    bound(input);
    return any(logs(input), samples(input), takes(() -> residuals(input), IOException.class));
  }

  private void bound(byte[] input) {
    page.put(0, Arrays.copyOf(input, BoundPage.BYTES));
    // With an odd sequence number the reader only spins.
    page.put(8, (byte) 0);
    BoundPage.Bound bound = new BoundPage(page).read(1_000_000, NOW_NS + 1_000_000);
    long statedNs = page.duplicate().order(ByteOrder.LITTLE_ENDIAN).getLong(40);
    assertThat(bound.boundNs() == ClockClaim.UNBOUNDED || bound.boundNs() >= statedNs)
        .as("%s is no tighter than the page's %d ns", bound, statedNs)
        .isTrue();
  }

  private static boolean logs(byte[] input) {
    ClockLogs logs = new ClockLogs();
    boolean taken = logs.offer(new InputFile("h.log", () -> new ByteArrayInputStream(input)));
    List<ClockLogs.HostLog> hosts = logs.histories();
    ClockLogReport.print(new PrintWriter(Writer.nullWriter()), hosts, false);
    Batches.assertJson(
        JsonOutput.bytes(
            out -> {
              out.writeStartObject();
              ClockLogJson.write(out, hosts);
              out.writeEndObject();
            }));
    return taken;
  }

  private static boolean samples(byte[] input) throws IOException {
    List<ClockSample> samples;
    try {
      samples = ClockSampleJson.read(Bodies.object(input, "{}"));
    } catch (ApiException | IllegalArgumentException refused) {
      return false;
    }
    byte[] again = JsonOutput.bytes(out -> ClockSampleJson.write(out, samples));
    assertThat(ClockSampleJson.read(Bodies.object(again, "{}"))).isEqualTo(samples);
    ClockHistory history = new ClockHistory();
    for (ClockSample sample : samples) {
      history.add(sample);
      assertThat(
              history
                  .claimFor(sample.node(), sample.timeNs(), sample.timeNs() + 1000)
                  .uncertaintyNs())
          .isGreaterThanOrEqualTo(ClockClaim.UNBOUNDED);
    }
    return true;
  }

  private static void residuals(byte[] input) throws IOException {
    assertThat(Arrays.stream(ResidualFile.read(new ByteArrayInputStream(input))))
        .allMatch(Double::isFinite);
  }
}
