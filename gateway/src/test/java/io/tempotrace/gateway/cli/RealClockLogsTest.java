package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The known answers of other projects' clock logs. */
class RealClockLogsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {"gm-loss.ptp4l.log", "gm-loss.ptp4l.log gm-loss.phc2sys.log gm-loss.ts2phc.log"})
  void bothLossesOfTheGrandmasterAreFound(String files) throws IOException {
    JsonNode log = only(files.split(" ", -1));
    assertThat(where(log, "events", "to", "FAULTY", "at_ns"))
        .containsExactly("1306977262000000", "1307046532000000")
        .isEqualTo(where(log, "periods", "state", "holdover", "from_ns"));
    assertThat(where(log, "events", "to", "SLAVE", "at_ns"))
        .endsWith("1306996846000000", "1307066152000000");
    assertThat(where(log, "periods", "clk_quality", "OK", "max_bound_ns"))
        .hasSize(3)
        .allMatch(bound -> Long.parseLong(bound) < 1000);
    assertThat(where(log, "periods", "state", "holdover", "clk_quality")).containsOnly("DEGRADED");
    assertThat(where(log, "periods", "clk_quality", "DEGRADED", "min_bound_ns"))
        .allMatch(bound -> Long.parseLong(bound) >= 15_000);
  }

  @Test
  void theReportFitsAScreenAndHasTheLogsTimes() {
    assertThat(Run.of("analyze", SharedData.path("clocks/gm-loss.ptp4l.log")).out())
        .containsPattern("1306977\\.262 +port 1 \\(ens4f1\\): SLAVE to FAULTY")
        .containsPattern("1307066\\.152 +port 1 \\(ens4f1\\): UNCALIBRATED to SLAVE")
        .satisfies(text -> assertThat(text.lines().count()).isLessThan(40));
  }

  @Test
  void oneLinkAloneSaysWhatItLeavesOut() throws IOException {
    assertThat(only("gm-loss.phc2sys.log").get("caveat").asText()).contains("No ptp4l");
    assertThat(only("gm-loss.ts2phc.log").get("caveat").asText()).contains("No phc2sys");
    assertThat(where(only("gm-loss.pmc.txt"), "events", "clock_class", "135", "own"))
        .containsExactly("true", "true");
  }

  @Test
  void aLockedServoThatIsMinutesOffIsNeverOk() throws IOException {
    JsonNode log = only("phc2sys-journal-unsynced.log");
    assertThat(log.get("host").asText()).isEqualTo("sheep0");
    assertThat(log.findValuesAsText("clk_quality")).containsExactly("UNKNOWN");
    assertThat(log.at("/periods/0/reason").asText()).contains("345.8 s off");
  }

  @Test
  void summariesAreReadAndTheStepIsFound() throws IOException {
    JsonNode log = only("ptp4l-rms-phc2sys.log");
    assertThat(log.at("/periods/0/state").asText()).isEqualTo("locked");
    assertThat(where(log, "events", "type", "step", "offset_ns")).containsExactly("-372832");
  }

  @Test
  void itsOwnGrandmasterThenLocked() throws IOException {
    JsonNode log = only("pmc-time-status-np.txt");
    assertThat(log.findValuesAsText("state")).containsExactly("unsynchronised", "locked");
    assertThat(log.at("/periods/0/reason").asText()).contains("its own grandmaster");
    assertThat(log.at("/periods/1/offset_ns").asLong()).isEqualTo(-1);
  }

  @Test
  void chronyIsTakenAtItsWord() throws IOException {
    assertThat(only("chronyc-tracking.txt").findValuesAsText("state"))
        .containsExactly("unsynchronised");
    LongSummaryStatistics column =
        Files.readAllLines(SharedData.path("clocks/chrony-tracking.log")).stream()
            .filter(line -> line.startsWith("20"))
            .mapToLong(
                line -> Math.round(Double.parseDouble(line.substring(line.lastIndexOf(' '))) * 1e9))
            .summaryStatistics();
    JsonNode log = only("chrony-tracking.log");
    assertThat(log.findValuesAsText("clk_quality")).containsExactly("OK");
    assertThat(log.at("/periods/0/min_bound_ns").asLong()).isEqualTo(column.getMin());
    assertThat(log.at("/periods/0/max_bound_ns").asLong())
        .isBetween(column.getMax(), column.getMax() + 2_100);
  }

  private static JsonNode only(String... files) throws IOException {
    Stream<Object> paths = Stream.of(files).map(file -> SharedData.path("clocks/" + file));
    JsonNode json = Run.of(Stream.concat(Stream.of("analyze", "--json"), paths).toArray()).json();
    assertThat(json.get("traces")).isEmpty();
    assertThat(json.get("clock_logs")).hasSize(1);
    return json.get("clock_logs").get(0);
  }

  private static List<String> where(
      JsonNode log, String array, String key, String value, String field) {
    List<String> found = new ArrayList<>();
    for (JsonNode item : log.get(array)) {
      if (item.path(key).asText().equals(value)) {
        found.add(item.get(field).asText());
      }
    }
    return found;
  }
}
