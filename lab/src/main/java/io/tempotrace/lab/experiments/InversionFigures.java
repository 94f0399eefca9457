package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Cells.count;
import static io.tempotrace.lab.experiments.Cells.outOf;
import static io.tempotrace.lab.experiments.Cells.percent;

import io.tempotrace.core.span.Labels;
import io.tempotrace.lab.experiments.Experiment.Figure;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.query.risk.NoiseFit;
import io.tempotrace.query.risk.NoiseModel;
import io.tempotrace.query.risk.Operation;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;

/** Category 2: how often clocks record an effect before its cause. */
final class InversionFigures {
  private static final int RESIDUALS = 20_000;

  private InversionFigures() {}

  static List<Figure> ntp(Trials trials) {
    List<InversionRates.Row> rows = InversionRates.run(trials.seed());
    double worst =
        rows.stream()
            .mapToDouble(row -> Math.abs(row.simulated() - row.formula()))
            .max()
            .orElseThrow();
    AlignmentTrials.Tally jobs =
        AlignmentTrials.run(ClockModel.NTP, trials.count(20, 100), trials.seed());
    return List.of(
        new Figure(
            "edges of the paper's mix reversed, sigma 500 us",
            mix(NoiseModel.GAUSSIAN, trials),
            "29.37% (Corollary 1.1); 44.98% of probes on five hosts (section 11.2)"),
        new Figure(
            "furthest from the formula, of " + rows.size() + " cells of Tables 2 and 2b",
            percent(worst).replace("%", " points"),
            "within 5 points (Table 15)"),
        new Figure(
            "reversed in " + jobs.trials + " jobs: as recorded, after alignment",
            count(jobs.rawInversions) + ", " + count(jobs.correctedInversions),
            ""));
  }

  /** Drawn residuals show that the fit tells the shapes apart, not which shape real clocks have. */
  static List<Figure> tails(Trials trials) {
    SplittableRandom random = new SplittableRandom(trials.seed());
    return List.of(
        new Figure(
            "edges reversed with simulated Laplace noise",
            mix(NoiseModel.LAPLACE, trials),
            "27.76% (Corollary 1.1)"),
        new Figure(
            "better fit by AIC to Laplace draws",
            fit(random::nextExponential),
            "Laplace by 13,644, on real hosts (section 3.2)"),
        new Figure("to Gaussian draws", fit(random::nextGaussian), ""));
  }

  static List<Figure> ptp(Trials trials) {
    int probes = trials.count(100_000, 2_000_000);
    Probes.Tally above = Probes.run(probes, 441, 880, true, trials.seed());
    Probes.Tally below = Probes.run(probes, 1, 440, true, trials.seed());
    Probes.Tally bare = Probes.run(probes, 1, 440, false, trials.seed());
    return List.of(
        new Figure(
            "stamps reversed, latency 441 to 880 ns",
            outOf(above.inverted(), probes),
            "0 above 436 ns, simulated (section 11.2)"),
        new Figure("latency up to 440 ns", outOf(below.inverted(), probes), ""),
        new Figure("those we order rightly, wrongly", answers(below), ""),
        new Figure("the same without the sketch clock", answers(bare), ""));
  }

  private static String answers(Probes.Tally tally) {
    return count(tally.right()) + ", " + count(tally.wrong());
  }

  private static String mix(NoiseModel model, Trials trials) {
    double sigmaNs = InversionRates.NTP_SIGMA_NS;
    return percent(
            InversionRates.simulate(
                model, sigmaNs, Operation.TRAINING_MIX, new SplittableRandom(trials.seed())))
        + "; formula "
        + percent(model.inversionChance(Operation.TRAINING_MIX, sigmaNs));
  }

  /** A residual is the difference of two draws; that of two exponential ones is Laplace. */
  private static String fit(DoubleSupplier noise) {
    List<NoiseFit> fits =
        NoiseFit.of(
            java.util.stream.DoubleStream.generate(noise)
                .limit(RESIDUALS)
                .map(first -> (first - noise.getAsDouble()) * InversionRates.NTP_SIGMA_NS)
                .toArray());
    return Labels.of(fits.get(0).model())
        + " by "
        + count(Math.round(fits.get(1).aic() - fits.get(0).aic()));
  }
}
