package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The Flight Recorder dumps of two hung jobs, from NVIDIA/nvidia-resiliency-ext. */
class RealHangsTest extends GatewayFixture {
  @ParameterizedTest
  @CsvSource({"gpu_error_1st,'[12,14]'", "lock_gil_1st,'[9,14]'"})
  void injectedRanksAreNamedByAnalyzeAndByTheGateway(String job, String ranks) throws IOException {
    Path folder = SharedData.path("flight-recorder/" + job);
    JsonNode analysis = Run.analyze(folder).get(0);

    assertThat(analysis.get("findings")).hasSize(1);
    assertThat(analysis.at("/findings/0/type").asText()).isEqualTo("hang");
    assertThat(analysis.at("/findings/0/ranks")).hasToString(ranks);
    assertThat(analysis.at("/findings/0/confidence").asText()).isEqualTo("certain");

    start("");
    for (int i = 0; i < 2; i++) {
      assertThat(Run.of("import", folder, "--url", client.url()).exitCode()).isZero();
    }
    assertThat(client.get("/api/v1/traces/" + analysis.get("trace_id").asText() + "/analysis").ok())
        .isEqualTo(analysis);
  }

  @Test
  void twoFoldersAreTwoJobs() throws IOException {
    assertThat(Run.analyze(SharedData.path("flight-recorder"))).hasSize(2);
  }

  @ParameterizedTest
  @CsvSource({"gpu_error_1st,12,14", "lock_gil_1st,9,14"})
  void lostDumpOfAWaitingRankOnlyLowersConfidence(String job, int first, int second)
      throws IOException {
    for (int lost = 0; lost < 16; lost++) {
      if (lost != first && lost != second) {
        JsonNode findings = findingsWithout(job, lost, lost);

        assertThat(findings).as("without rank %d", lost).hasSize(1);
        assertThat(findings.at("/0/ranks")).hasToString("[" + first + "," + second + "]");
        assertThat(findings.at("/0/confidence").asText()).isEqualTo("likely");
        assertThat(findings.at("/0/summary").asText()).contains("any dump of rank " + lost);
      }
    }
  }

  @Test
  void ranksThatWroteNoDumpAreNamedWhenNothingElseExplainsTheWait() throws IOException {
    assertThat(findingsWithout("lock_gil_1st", 9, 14).at("/0/ranks")).hasToString("[9,14]");
  }

  private JsonNode findingsWithout(String job, int lost, int alsoLost) throws IOException {
    Path folder = Files.createDirectory(data.resolve("without-" + lost));
    for (int rank = 0; rank < 16; rank++) {
      if (rank != lost && rank != alsoLost) {
        String name = "_dump_" + rank;
        Files.copy(SharedData.path("flight-recorder/" + job + "/" + name), folder.resolve(name));
      }
    }
    return Run.analyze(folder).at("/0/findings");
  }
}
