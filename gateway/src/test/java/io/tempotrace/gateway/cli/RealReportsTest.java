package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;

/** Other projects' captures, through the commands. */
class RealReportsTest extends GatewayFixture {
  @Test
  void aReportV05CarriesThreeHops() throws IOException {
    JsonNode report = reports("int/report_v05_int_v05.pcap").at("/datagrams/0/reports/0");

    assertThat(
            Stream.of("hw_id", "src_addr", "src_port", "dst_addr", "dst_port")
                .map(name -> report.get(name).asText()))
        .containsExactly("1", "10.0.1.1", "63804", "10.0.2.3", "1234");
    assertThat(report.findValuesAsText("switch_id"))
        .as("the reverse of the wire's order")
        .containsExactly("1", "3", "2");
  }

  @Test
  void aDraftVersionIsCountedAsMalformedAndTheRestIsRead() throws IOException {
    JsonNode totals =
        Run.of(
                "reports",
                "--json",
                SharedData.path("int/cablelabs_v2draft_drop_rpt.hex"),
                SharedData.path("int/cablelabs_v2draft_udp4_2hops.hex"),
                SharedData.path("int/report_v05_int_v05.pcap"))
            .json()
            .get("totals");

    assertThat(Stream.of("malformed", "received", "hops").map(name -> totals.get(name).asInt()))
        .containsExactly(2, 1, 3);
  }

  @Test
  void sflowAgreesWithTcpdump() throws IOException {
    JsonNode ours = reports("sflow/sflow-print-v6.pcap").get("datagrams");
    String theirs = Files.readString(SharedData.path("sflow/sflow-print-v6.out"));

    assertThat(ours).hasSize(25);
    assertThat(ours.findValuesAsText("rate"))
        .hasSize(13)
        .isEqualTo(all(theirs, "rate (\\d+), pool"));
    assertThat(ours.findValuesAsText("ifindex"))
        .hasSize(48)
        .isEqualTo(all(theirs, "ifindex (\\d+)"));
    Map.of(
            "sequence", "seqnum (\\d+), uptime",
            "ingress_port", "input (\\d+) output",
            "frame_bytes", "length (\\d+), stripped",
            "speed", "ifspeed (\\d+)",
            "in_octets", "In octets (\\d+)",
            "out_octets", "Out octets (\\d+)")
        .forEach(
            (name, pattern) ->
                assertThat(ours.findValuesAsText(name)).as(name).isEqualTo(all(theirs, pattern)));
  }

  @Test
  void singleSflowDatagrams() throws IOException {
    assertThat(reports("sflow/flow_sample.dump").at("/datagrams/0/sflow/flow_samples/0"))
        .hasToString("{\"rate\":4096,\"input\":4,\"output\":1,\"frame_bytes\":318}");
    JsonNode counters =
        reports("sflow/counter_sample.dump").at("/datagrams/0/sflow/counter_samples/0");
    assertThat(List.of(counters.get("ifindex").asLong(), counters.get("in_octets").asLong()))
        .containsExactly(9L, 79_282_473L);
  }

  @Test
  void capturesAreImportedOnceEvenIfGzippedOrCut() throws IOException {
    byte[] sflow = Files.readAllBytes(SharedData.path("sflow/sflow-print-v6.pcap"));
    Path cut = data.resolve("cut");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(cut))) {
      out.write(sflow, 0, sflow.length - 10);
    }
    Path whole = SharedData.path("int/report_v05_int_v05.pcap");
    start("");

    assertThat(Run.of("import", "--url", client.url(), whole))
        .isEqualTo(new Run(0, "Imported 3 hops into int_hops.\n", ""));
    Run again = Run.of("import", "--url", client.url(), whole, cut);

    assertThat(again.exitCode()).isEqualTo(1);
    assertThat(again.err()).contains("imported before", "cut short in the record at byte");
    assertThat(
            client.rows(
                "SELECT format, count(*), max(uncertainty_ns), bool_and(imported), year(max(received_time)) FROM int_hops GROUP BY 1 ORDER BY 1"))
        .isEqualTo("[['sflow',13,200,true,2020],['v0.5',3,null,true,2018]]");
    assertThat(client.get("/api/v1/fabric/reports").ok().at("/totals/received").asInt()).isZero();
  }

  private static JsonNode reports(String file) throws IOException {
    return Run.of("reports", "--json", SharedData.path(file)).json();
  }

  private static List<String> all(String text, String pattern) {
    return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
