package io.tempotrace.lab.experiments;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.TwoDataCentres;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "experiments",
    description =
        "Runs the paper's 21 experiments, and prints our figures beside its own. A subcommand gives one in more detail.",
    subcommands = DiagnosisExperiment.class)
public final class ExperimentsCommand implements Runnable {
  @Spec private CommandSpec spec;

  @Option(names = "--seed", scope = CommandLine.ScopeType.INHERIT)
  private long seed = 1;

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "NUMBER",
      showDefaultValue = CommandLine.Help.Visibility.NEVER,
      description = "Experiments or categories, such as 2.3,4.")
  private List<String> only = new ArrayList<>();

  @Option(
      names = "--full",
      description = "Runs the full numbers of trials, which takes much longer.")
  private boolean full;

  @Option(names = "--markdown", description = "Prints the table as Markdown.")
  private boolean markdown;

  long seed() {
    return seed;
  }

  @Override
  public void run() {
    List<Experiment> picked;
    try {
      picked = Programme.pick(only);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), "--only: " + e.getMessage(), e);
    }
    ProgrammeTable table = new ProgrammeTable(spec.commandLine().getOut(), markdown);
    Trials trials = new Trials(seed, full);
    table.heading();
    picked.forEach(experiment -> table.add(experiment, experiment.figures().apply(trials)));
    print("%nSeed %d. The paper's Tables 3 to 14 are illustrative, not measurements.", seed);
  }

  @Command(name = "inversions", description = "Tables 2 and 2b: how often NTP reverses an edge.")
  void inversions() {
    print("%-42s %8s %8s %10s", "", "paper", "formula", "simulated");
    InversionRates.run(seed)
        .forEach(
            row ->
                print(
                    "%-42s %7.2f%% %7.2f%% %9.2f%%",
                    row.label(), 100 * row.paper(), 100 * row.formula(), 100 * row.simulated()));
  }

  @Command(name = "sketch", description = "Lemma 2: the sketch's false positives.")
  void sketch() {
    print("%12s %9s %9s %9s %15s", "participants", "paper", "formula", "simulated", "queries");
    SketchRates.run(seed)
        .forEach(
            row ->
                print(
                    "%12d %9.2e %9.2e %9.2e %,15d",
                    row.participants(),
                    row.paper(),
                    row.formula(),
                    row.simulated(),
                    row.queries()));
  }

  @Command(
      name = "alignment",
      description = "Offsets recovered from simulated jobs, against the true ones.")
  void alignment(@Option(names = "--trials", defaultValue = "100") int trials) {
    print(
        "%-9s %8s %8s %8s %11s %12s %21s %12s",
        "clocks",
        "offsets",
        "bounded",
        "outside",
        "within 2us",
        "worst error",
        "inversions raw, left",
        "with a fault");
    for (ClockModel model : ClockModel.values()) {
      AlignmentTrials.Tally t = AlignmentTrials.run(model, trials, seed);
      print(
          "%-9s %,8d %,8d %,8d %,11d %12s %,14d %,6d %7d/%d",
          Labels.of(model),
          t.offsets,
          t.bounded,
          t.outsideInterval,
          t.withinTwoMicroseconds,
          Durations.describe(t.worstErrorNs),
          t.rawInversions,
          t.correctedInversions,
          t.trialsWithAFault,
          t.trials);
    }
  }

  @Command(
      name = "culprits",
      description =
          "Stragglers and slow links named in simulated steps, with the ablations of Table 8.")
  void culprits(
      @Option(names = "--trials", defaultValue = "200") int trials,
      @Option(names = "--ablations") boolean ablations) {
    print(
        "%-38s %6s %6s %6s %11s %12s %14s",
        "", "trials", "named", "alone", "cost in 15%", "any finding", "wrong, certain");
    for (ClockModel model :
        ablations
            ? List.of(ClockModel.PTP, ClockModel.SOFTWARE, ClockModel.NTP)
            : List.of(ClockModel.PTP, ClockModel.NTP)) {
      CulpritTrials.Setting whole = new CulpritTrials.Setting(model, !ablations, 0);
      String label = Labels.of(model) + (ablations ? ", alignment off, " : ", ");
      row(label + "straggler", CulpritTrials.stragglers(whole, trials, seed));
      row(label + "link", CulpritTrials.links(whole, trials, seed));
      row(label + "healthy", CulpritTrials.healthy(whole, trials, seed));
      if (!ablations) {
        row(
            label + "link, 25% missing",
            CulpritTrials.links(new CulpritTrials.Setting(model, true, 0.25), trials, seed));
      }
    }
  }

  @Command(
      name = "crossdc",
      description = "Table 11: five faults between two data centres, told apart.")
  void crossdc(@Option(names = "--trials", defaultValue = "200") int trials) {
    for (double[] range : new double[][] {{2, 20}, {1.3, 2}}) {
      var tallies = CrossDcTrials.run(trials, range[0], range[1], seed);
      print(
          "%-28s %6s %6s %12s %6s",
          "slowed " + range[0] + " to " + range[1] + " times",
          "trials",
          "right",
          "false alarms",
          "F1");
      tallies.forEach(
          (fault, t) -> {
            if (fault == TwoDataCentres.Fault.NONE) {
              print("%-28s %6d %6d", "healthy", t.trials, t.found);
            } else {
              row(Labels.of(fault), t);
            }
          });
      row("the five together", CrossDcTrials.overall(tallies));
    }
  }

  @Command(
      name = "fabric",
      description = "Table 5: a throttled switch port named, with INT and without.")
  void fabric(
      @Option(names = "--trials", defaultValue = "750") int trials,
      @Option(
              names = "--sampling",
              defaultValue = "256",
              description = "One packet in this many is reported.")
          int oneIn,
      @Option(
              names = "--loss",
              defaultValue = "0.02",
              description = "The share of reports that is lost.")
          double loss) {
    if (trials < 1 || oneIn < 1 || !(loss >= 0 && loss <= 1)) {
      throw new ParameterException(
          spec.commandLine(), "--trials and --sampling must be at least 1, and --loss from 0 to 1");
    }
    FabricTrials.Result result =
        FabricTrials.run(trials, new FabricTrials.Telemetry(oneIn, loss), seed);
    print(
        "%-16s %6s %14s %14s %18s %16s",
        "simulated", "trials", "with INT", "without", "among candidates", "wrong, certain");
    result.cases().forEach((kind, tally) -> row(Labels.of(kind), tally));
    row("throttled ports", result.throttled());
    row("all", result.all());
    FabricTrials.Tally all = result.all();
    print(
        "%,d reports; true offsets outside their proven interval: %d with INT, %d without, of %,d",
        result.reports(),
        all.withInt.outsideInterval,
        all.without.outsideInterval,
        all.withInt.offsets);
    print(
        "a throttled trial's worst offset error on NTP, on average: %s with INT, %s without",
        Durations.describe(result.throttled().withInt.worstOffsetErrorNs()),
        Durations.describe(result.throttled().without.worstOffsetErrorNs()));
  }

  private void row(String label, FabricTrials.Tally t) {
    print(
        "%-16s %6d %6d %6.1f%% %6d %6.1f%% %11d, %5d %10d, %4d",
        label,
        t.trials,
        t.withInt.right,
        100.0 * t.withInt.right / t.trials,
        t.without.right,
        100.0 * t.without.right / t.trials,
        t.withInt.amongCandidates,
        t.without.amongCandidates,
        t.withInt.wrongButCertain,
        t.without.wrongButCertain);
  }

  private void row(String label, CrossDcTrials.Tally t) {
    print("%-28s %6d %6d %12d %6.3f", label, t.trials, t.found, t.falseAlarms, t.f1());
  }

  private void row(String label, CulpritTrials.Tally t) {
    print(
        "%-38s %6d %6d %6d %11d %12d %14d",
        label,
        t.trials,
        t.named,
        t.rightAlone,
        t.costWithin15Percent,
        t.withFindings,
        t.wrongButCertain);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void print(String format, Object... values) {
    spec.commandLine().getOut().printf(Locale.ROOT, format + "%n", values).flush();
  }
}
