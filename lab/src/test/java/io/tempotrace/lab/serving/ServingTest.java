package io.tempotrace.lab.serving;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.lab.Lab;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.svd.diagnosis.Cause;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServingTest {
  private static final Deployment SERVER =
      new Deployment(
          Deployment.Habit.NONE,
          20,
          0.08,
          16,
          0,
          2048,
          3000,
          40,
          0.8,
          10,
          2,
          0.8,
          40e6,
          0.15,
          0.03);

  @Test
  void aFaultOfNoSeverityChangesNothingAndEachRealOneCostsTime() {
    for (Cause cause : Cause.values()) {
      double healthyMs = 0;
      double faultyMs = 0;
      for (int seed = 0; seed < 10; seed++) {
        Journey healthy = Engine.run(SERVER, List.of(), seed);
        assertThat(Engine.run(SERVER, List.of(new Fault(cause, 0, 0.5)), seed)).isEqualTo(healthy);
        healthyMs += healthy.latencyMs();
        faultyMs += Engine.run(SERVER, List.of(new Fault(cause, 0.8, 0.5)), seed).latencyMs();
      }
      assertThat(faultyMs).as(cause.name()).isGreaterThan(1.3 * healthyMs);
    }
  }

  @Test
  void noStepExceedsTheTokenBudgetOrTheSlots() {
    List<Fault> overload =
        List.of(new Fault(Cause.QUEUEING, 1, 1), new Fault(Cause.PREFILL_SATURATION, 1, 1));

    List<Journey.Step> steps =
        IntStream.range(0, 10)
            .mapToObj(seed -> Engine.run(SERVER, overload, seed))
            .flatMap(journey -> journey.stays().get(0).steps().stream())
            .toList();

    assertThat(steps.stream().mapToInt(Journey.Step::tokens).max()).hasValue(2048);
    assertThat(steps.stream().mapToInt(Journey.Step::batch).max()).hasValue(16);
  }

  @Test
  void ofTwoFaultsTheOneWhoseRemovalSavesMoreIsTheLabel() {
    Server server = new Server(SERVER, "simulated", Recorder.EPOCH_NS, 1);
    Fault slight = new Fault(Cause.NETWORK_STALL, 0.05, 1);
    Fault heavy = new Fault(Cause.TENANT_INTERFERENCE, 1, 1);

    for (List<Fault> faults : List.of(List.of(slight, heavy), List.of(heavy, slight))) {
      assertThat(server.inject(faults, Difficulty.MIXED, Set.of()).map(Incident::cause))
          .contains(Cause.TENANT_INTERFERENCE);
    }
    assertThat(server.inject(List.of(new Fault(Cause.QUEUEING, 0, 1)), Difficulty.MILD, Set.of()))
        .isEmpty();
  }

  @Test
  void theTwoSidesShareNoSetting() {
    SplittableRandom random = new SplittableRandom(1);
    Function<Deployment.Side, Set<Integer>> bands =
        side ->
            Stream.generate(() -> (int) side.draw(random, 0, 4))
                .limit(50)
                .collect(Collectors.toSet());

    assertThat(bands.apply(Deployment.Side.TRAINING)).containsExactlyInAnyOrder(0, 2);
    assertThat(bands.apply(Deployment.Side.HELD_OUT)).containsExactlyInAnyOrder(1, 3);
  }

  @Test
  void theRulesNameMostPlainFaultsFromTheSpansAndNothingForAStallInFront() {
    Corpus corpus = new Corpus(Deployment.Side.HELD_OUT, 2, 30, 11);
    List<Corpus.Case> plain =
        corpus.incidents(140).stream()
            .filter(each -> each.incident().difficulty() == Difficulty.PLAIN)
            .toList();

    assertThat(plain.stream().map(each -> each.incident().cause())).containsAll(Fleet.CAUSES);
    assertThat(plain.stream().filter(each -> each.blame().cause() == each.incident().cause()))
        .hasSizeGreaterThan(plain.size() * 9 / 10);
    assertThat(corpus.unexplained(5)).allMatch(each -> each.blame().cause() == Cause.UNKNOWN);
  }

  @Test
  void theCommandWritesSpansThatHoldNoLabelAndPrintsTheLabels(@TempDir Path folder)
      throws IOException {
    Path file = folder.resolve("requests.jsonl");
    StringWriter labels = new StringWriter();

    int status =
        Lab.commandLine()
            .setOut(new PrintWriter(labels))
            .execute(
                "simulate-serving",
                "--healthy",
                "2",
                "--incidents",
                "7",
                "--plain",
                "--out",
                file.toString());

    assertThat(status).isZero();
    assertThat(labels.toString()).startsWith("trace_id,cause").hasLineCount(8);
    List<String> requests = Files.readAllLines(file);
    assertThat(requests).hasSize(9).allMatch(line -> line.contains("tt.slo_ms"));
    for (String row : labels.toString().lines().skip(1).toList()) {
      assertThat(requests).anyMatch(line -> line.contains(row.substring(0, 32)));
      assertThat(requests).noneMatch(line -> line.contains(row.substring(33)));
    }
  }
}
