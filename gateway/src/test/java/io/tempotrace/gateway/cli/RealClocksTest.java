package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.ShiftedProfiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RealClocksTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void dlrmWithClocksMovedByUpTo10MsGivesTheOffsetsAndTheSamePath(int seed) throws IOException {
    Path source = SharedData.path("kineto/dlrm-8rank");
    long[] shiftsUs = new SplittableRandom(seed).longs(8, -10_000, 10_001).toArray();

    JsonNode moved =
        Run.analyze(ShiftedProfiles.write(source, folder, rank -> shiftsUs[rank])).get(0);

    assertThat(moved.get("clocks"))
        .hasSize(8)
        .allSatisfy(
            clock -> {
              long trueNs =
                  1000
                      * (shiftsUs[Integer.parseInt(clock.get("node").asText().substring(5))]
                          - shiftsUs[0]);
              assertThat(clock.get("offset_ns").asLong()).isCloseTo(trueNs, within(10_000L));
              assertThat(trueNs)
                  .isBetween(
                      clock.get("offset_min_ns").asLong(), clock.get("offset_max_ns").asLong());
            });
    assertThat(moved.at("/inversions/raw").asInt()).isPositive();
    assertThat(moved.at("/inversions/corrected").asInt()).isZero();
    assertThat(path(moved)).isEqualTo(path(Run.analyze(source).get(0)));
  }

  @Test
  void lostKernelsInventNoSkew() throws IOException {
    assertThat(Run.analyze(SharedData.path("kineto/hta-2of128")))
        .hasSize(2)
        .allSatisfy(
            trace -> {
              assertThat(trace.get("findings")).isEmpty();
              assertThat(trace.at("/inversions/raw").asInt()).isZero();
              assertThat(0L)
                  .isBetween(
                      trace.at("/clocks/1/offset_min_ns").asLong(),
                      trace.at("/clocks/1/offset_max_ns").asLong());
            });
  }

  @Test
  void zipkinsSkewIsFound() throws IOException {
    JsonNode trace = Run.analyze(SharedData.path("zipkin/skew.json")).get(0);

    assertThat(trace.at("/clocks/1/offset_max_ns").asLong())
        .isCloseTo(-65_441_000, within(20_000L));
    assertThat(trace.at("/clocks/1/offset_ns").asLong()).isBetween(-66_403_000L, -65_441_000L);
    assertThat(trace.get("inversions")).hasToString("{\"raw\":1,\"corrected\":0}");
  }

  @Test
  void ranksWithDifferentTimeBasesGiveTheOffsetAndBlameNobody() throws IOException {
    String profile =
        """
        {"distributedInfo": {"rank": %d}, "baseTimeNanoseconds": %d, "traceEvents": [
          {"ph": "X", "cat": "kernel", "name": "gemm", "pid": 0, "tid": 7, "ts": %s, "dur": 900},
          {"ph": "X", "cat": "kernel", "name": "ncclKernel_AllReduce", "pid": 0, "tid": 7, "ts": %s, "dur": 100}]}""";
    Files.writeString(
        folder.resolve("a.json"),
        profile.formatted(0, 1_711_964_646_000_000_000L, "7889238000100.001", "7889238001000.001"));
    Files.writeString(
        folder.resolve("b.json"),
        profile.formatted(1, 1_719_853_884_000_000_000L, "5100.002", "6000.002"));

    JsonNode trace = Run.analyze(folder).get(0);

    assertThat(trace.at("/clocks/1/offset_ns").asLong()).isEqualTo(5_000_001);
    assertThat(
            trace.at("/clocks/1/offset_max_ns").asLong()
                - trace.at("/clocks/1/offset_min_ns").asLong())
        .isBetween(200_000L, 201_000L);
    assertThat(trace.get("findings")).isEmpty();
  }

  @Test
  void riskGivesThePapersFiguresAndPicksTheModelThatMadeTheResiduals() throws IOException {
    assertThat(Run.of("clocks", "risk").out())
        .startsWith("29.37% of")
        .contains("27.76% with Laplace");
    SplittableRandom random = new SplittableRandom(1);
    Map<String, DoubleSupplier> noises =
        Map.of(
            "gaussian",
            () -> Math.sqrt(2) * random.nextGaussian(),
            "laplace",
            () -> random.nextExponential() * (random.nextBoolean() ? 1 : -1));
    for (String model : noises.keySet()) {
      Path file =
          Files.write(
              folder.resolve(model),
              Stream.generate(() -> 50 * noises.get(model).getAsDouble() + "us")
                  .limit(5000)
                  .toList());

      JsonNode risk =
          Run.of("clocks", "risk", "--residuals", file, "--op", "x=10us", "--json").json();

      assertThat(risk.get("better_fit").asText()).isEqualTo(model);
      assertThat(risk.get(model).get("sigma_ns").asDouble()).isCloseTo(50_000, withinPercentage(5));
    }
  }

  private static List<String> path(JsonNode trace) {
    return trace
        .get("critical_path")
        .valueStream()
        .map(segment -> segment.get("span_id") + " " + segment.get("duration_ns"))
        .toList();
  }
}
