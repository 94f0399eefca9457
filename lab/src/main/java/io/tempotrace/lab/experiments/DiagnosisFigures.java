package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Cells.score;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.HYBRID;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.MODEL;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.PAPER_HYBRID;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.PAPER_MODEL;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.RULES;
import static io.tempotrace.lab.experiments.DiagnosisExperiment.WATERFALL;

import io.tempotrace.lab.experiments.Experiment.Figure;
import io.tempotrace.lab.serving.Difficulty;
import io.tempotrace.svd.diagnosis.Cause;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Category 7. The paper asks for 90 days of real incidents; like its own, ours are synthetic. */
final class DiagnosisFigures {
  private DiagnosisFigures() {}

  static List<Figure> accuracy(Trials trials) {
    DiagnosisTrials all = trials.diagnoses();
    Answers hybrid = all.of(HYBRID);
    Function<Difficulty, String> f1 =
        difficulty ->
            score(
                hybrid
                    .only(i -> all.cases().get(i).incident().difficulty() == difficulty)
                    .macroF1());
    return List.of(
        new Figure(
            "macro-F1 of our hybrid on " + Cells.count(all.cases().size()) + " incidents",
            score(hybrid.macroF1()),
            "0.974, synthetic (section 11.7); 0.93 (Table 9)"),
        new Figure(
            "one fault, a mild one, two faults",
            f1.apply(Difficulty.PLAIN)
                + ", "
                + f1.apply(Difficulty.MILD)
                + ", "
                + f1.apply(Difficulty.MIXED),
            ""),
        new Figure(
            "a decoy, missing telemetry",
            f1.apply(Difficulty.DECOY) + ", " + f1.apply(Difficulty.MISSING_TELEMETRY),
            ""),
        new Figure(
            "answered unknown, which counts as a miss",
            Cells.percent(hybrid.share(Cause.UNKNOWN)),
            ""));
  }

  static List<Figure> orders(Trials trials) {
    List<RuleOrders.Scored> orders = RuleOrders.score(trials.diagnoses().cases());
    return List.of(
        new Figure(
            "the paper's order: macro-F1 on its six causes, place",
            score(RuleOrders.papers(orders).macroF1())
                + ", "
                + Cells.outOf(RuleOrders.placeOfPapers(orders), orders.size()),
            "0.933, tied for first (section 9.4)"),
        new Figure(
            "the best order",
            score(orders.get(0).macroF1()) + ": " + RuleOrders.describe(orders.get(0).order()),
            "R1 R2 R3 R6 R4 R5 (section 9.4)"));
  }

  static List<Figure> methods(Trials trials) {
    DiagnosisTrials all = trials.diagnoses();
    return List.of(
        new Figure(
            "macro-F1 of the paper's rules, model, hybrid",
            scores(all, WATERFALL, PAPER_MODEL, PAPER_HYBRID),
            "0.924, 0.895, 0.974 (section 11.7)"),
        new Figure("of our rules, model", scores(all, RULES, MODEL), ""),
        new Figure(
            "McNemar: only our hybrid right, only our rules",
            against(all, RULES),
            "p = 1.25e-23 (section 11.7)"),
        new Figure("only our hybrid, only our model", against(all, MODEL), ""));
  }

  private static String scores(DiagnosisTrials all, String... methods) {
    return Arrays.stream(methods)
        .map(method -> score(all.of(method).macroF1()))
        .collect(Collectors.joining(", "));
  }

  private static String against(DiagnosisTrials all, String other) {
    Answers.McNemar test = all.of(HYBRID).against(all.of(other));
    return test.onlyFirst() + ", " + test.onlySecond() + "; p = " + Cells.chance(test.p());
  }
}
