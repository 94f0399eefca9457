package io.tempotrace.lab.experiments;

import io.tempotrace.core.span.Trace;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.order.ClockContext;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Injects a fault into simulated steps, and checks what the analysis names. The truth is the
 * injection.
 */
public final class CulpritTrials {
  /**
   * 32 to 4,096 ranks. Each has four stages, so that every link has transfers that tell it apart.
   */
  public static final List<Layout> LAYOUTS =
      List.of(
          new Layout(2, 4, 4, 2, 2),
          new Layout(4, 4, 4, 2, 4),
          new Layout(4, 4, 8, 4, 4),
          new Layout(8, 4, 8, 4, 8),
          new Layout(32, 4, 8, 4, 16),
          new Layout(2, 4, 4, 2, 2),
          new Layout(4, 4, 8, 4, 4),
          new Layout(128, 4, 8, 4, 16));

  /** For stragglers, also jobs with no pipeline or no tensor groups. */
  private static final List<Layout> STRAGGLER_LAYOUTS =
      List.of(
          new Layout(32, 1, 1, 8, 8),
          new Layout(4, 2, 4, 4, 4),
          new Layout(16, 4, 1, 1, 8),
          new Layout(16, 1, 8, 8, 8),
          new Layout(8, 4, 8, 8, 8),
          new Layout(64, 2, 8, 8, 16),
          new Layout(4096, 1, 1, 8, 16),
          new Layout(128, 4, 8, 8, 16));

  /** How the job is observed, and how long its healthy operations may be. */
  public record Setting(ClockModel clocks, boolean aligned, double missingShare, long longestNs) {
    public Setting(ClockModel clocks, boolean aligned, double missingShare) {
      this(clocks, aligned, missingShare, Long.MAX_VALUE);
    }

    Setting withLongest(long operationNs) {
      return new Setting(clocks, aligned, missingShare, operationNs);
    }
  }

  public static final class Tally {
    public int trials;
    public int rightAlone;
    public int named;
    public int costWithin15Percent;
    public int withFindings;
    public int wrongButCertain;
  }

  private CulpritTrials() {}

  public static Tally stragglers(Setting setting, int trials, long seed) {
    return run(
        trials,
        seed,
        (trial, random, tally) -> {
          Layout layout = STRAGGLER_LAYOUTS.get(trial % STRAGGLER_LAYOUTS.size());
          int rank = random.nextInt(layout.ranks());
          double factor = List.of(1.1, 1.15, 1.25, 1.5, 2.0).get(trial % 5);
          long jobSeed = random.nextLong();
          Simulation slow =
              simulate(layout, new Faults(Map.of(rank, factor), Map.of()), setting, jobSeed);
          long trueCostNs = slow.endNs() - simulate(layout, Faults.NONE, setting, jobSeed).endNs();
          score(
              analyse(slow, setting, random),
              finding ->
                  finding.type() == Finding.Type.STRAGGLER && finding.ranks().equals(List.of(rank)),
              trueCostNs,
              tally);
        });
  }

  public static Tally links(Setting setting, int trials, long seed) {
    return run(
        trials,
        seed,
        (trial, random, tally) -> {
          Layout layout = LAYOUTS.get(trial % LAYOUTS.size());
          int host = random.nextInt(layout.hosts());
          String link =
              trial % 3 == 0 ? layout.rackName(host) + "/uplink" : Layout.hostName(host) + "/port0";
          throttle(layout, link, setting, random, tally);
        });
  }

  /** Only racks' uplinks, in one layout. */
  static Tally uplinks(Layout layout, Setting setting, int trials, long seed) {
    return run(
        trials,
        seed,
        (trial, random, tally) ->
            throttle(
                layout,
                layout.rackName(random.nextInt(layout.hosts())) + "/uplink",
                setting,
                random,
                tally));
  }

  private static void throttle(
      Layout layout, String link, Setting setting, SplittableRandom random, Tally tally) {
    long jobSeed = random.nextLong();
    Simulation slow = simulate(layout, new Faults(Map.of(), Map.of(link, 2.0)), setting, jobSeed);
    long trueCostNs = slow.endNs() - simulate(layout, Faults.NONE, setting, jobSeed).endNs();
    score(
        analyse(slow, setting, random),
        finding -> finding.links().equals(List.of(link)),
        trueCostNs,
        tally);
  }

  public static Tally healthy(Setting setting, int trials, long seed) {
    return run(
        trials,
        seed,
        (trial, random, tally) -> {
          Layout layout =
              (trial % 2 == 0 ? LAYOUTS : STRAGGLER_LAYOUTS).get(trial / 2 % LAYOUTS.size());
          score(
              analyse(simulate(layout, Faults.NONE, setting, random.nextLong()), setting, random),
              finding -> false,
              0,
              tally);
        });
  }

  private interface Trial {
    void run(int number, SplittableRandom random, Tally tally);
  }

  private static Tally run(int trials, long seed, Trial trial) {
    Tally tally = new Tally();
    SplittableRandom random = new SplittableRandom(seed);
    IntStream.range(0, trials).forEach(number -> trial.run(number, random.split(), tally));
    return tally;
  }

  private static Simulation simulate(Layout layout, Faults faults, Setting setting, long seed) {
    return Simulation.run(
        new JobShape(
            layout,
            layout.pipeline() > 1 ? 4 : 1,
            layout.pipeline() > 1 ? 2 : 4,
            0.02,
            2_000,
            setting.longestNs()),
        faults,
        setting.clocks(),
        1,
        seed);
  }

  private static List<Finding> analyse(
      Simulation simulation, Setting setting, SplittableRandom random) {
    Trace whole = simulation.asOneTrace();
    Trace seen =
        new Trace(
            whole.tenant(),
            whole.id(),
            whole.spans().stream()
                .filter(span -> random.nextDouble() >= setting.missingShare())
                .toList());
    return Analysis.of(
            seen, new AnalysisContext(ClockContext.DEFAULT, Neighbours.NONE, setting.aligned()))
        .findings();
  }

  private static void score(
      List<Finding> findings, Predicate<Finding> right, long trueCostNs, Tally tally) {
    Optional<Finding> hit = findings.stream().filter(right).findFirst();
    tally.trials++;
    tally.named += hit.isPresent() ? 1 : 0;
    tally.rightAlone += hit.isPresent() && findings.size() == 1 ? 1 : 0;
    tally.costWithin15Percent +=
        hit.filter(finding -> Math.abs(finding.costNs() - trueCostNs) <= 0.15 * (double) trueCostNs)
                .isPresent()
            ? 1
            : 0;
    tally.withFindings += findings.isEmpty() ? 0 : 1;
    tally.wrongButCertain +=
        findings.stream()
                .anyMatch(
                    finding -> !right.test(finding) && finding.confidence() == Confidence.CERTAIN)
            ? 1
            : 0;
  }
}
