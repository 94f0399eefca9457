package io.tempotrace.lab.experiments;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Labels;
import io.tempotrace.lab.serving.Corpus;
import io.tempotrace.lab.serving.Corpus.Case;
import io.tempotrace.lab.serving.Deployment;
import io.tempotrace.lab.serving.Difficulty;
import io.tempotrace.lab.serving.Fleet;
import io.tempotrace.lab.serving.Incident;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Waterfall;
import io.tempotrace.svd.model.Answer;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Inputs;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.Trainer;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "diagnosis",
    description = "Exp 7.1 to 7.3: rules, model and hybrid on held-out simulated incidents.")
final class DiagnosisExperiment implements Runnable {
  static final String WATERFALL = "waterfall";
  static final String PAPER_MODEL = "model-14";
  static final String PAPER_HYBRID = "hybrid-14";
  static final String RULES = "rules";
  static final String MODEL = "model";
  static final String HYBRID = "hybrid";
  private static final int MOST_INCIDENTS = 20_000;

  @Spec private CommandSpec spec;

  @SuppressWarnings("NullAway.Init") // Set by picocli.
  @CommandLine.ParentCommand
  private ExperimentsCommand parent;

  @Option(names = "--incidents", description = "How many are held out, and how many train.")
  private int incidents = 1800;

  @Option(names = "--servers", description = "On each side, each with settings of its own.")
  private int servers = 24;

  @Option(names = "--every-order", description = "Lists all 720 orders of the rules.")
  private boolean everyOrder;

  @Override
  public void run() {
    if (incidents < 70 || incidents > MOST_INCIDENTS || servers < 1 || servers > 200) {
      throw new ParameterException(
          spec.commandLine(),
          "--incidents must be from 70 to " + MOST_INCIDENTS + ", and --servers from 1 to 200");
    }
    List<Example> training =
        new Corpus(Deployment.Side.TRAINING, servers, parent.seed()).examples(incidents);
    try (Model paper = Trainer.train(training, Inputs.PAPER);
        Model product = Trainer.train(training, Inputs.PRODUCT)) {
      report(paper, product);
    }
  }

  private void report(Model paper, Model product) {
    Corpus heldOut = new Corpus(Deployment.Side.HELD_OUT, servers, parent.seed());
    List<Case> cases = heldOut.incidents(incidents);
    print(
        "%,d simulated incidents on %d held-out servers, from %,d requests under a fault",
        incidents, servers, heldOut.attempts());
    print("The paper's: the waterfall, a model on its 14 features, and the two fused. Then ours.");
    Map<String, Answers> answers = answer(cases, paper, product);
    scores(cases, answers);
    contributors(cases, product);
    List<Case> unexplained = heldOut.unexplained(incidents / Corpus.INCIDENTS_PER_STALL);
    print("%nShare answered unknown");
    row("of those incidents", answers, each -> each.share(Cause.UNKNOWN), incidents);
    row(
        "of stalls in front (right)",
        answer(unexplained, paper, product),
        each -> each.share(Cause.UNKNOWN),
        unexplained.size());
    print("%nMcNemar's exact test");
    compare(answers, PAPER_HYBRID, WATERFALL);
    compare(answers, RULES, WATERFALL);
    for (String other : List.of(WATERFALL, PAPER_HYBRID, RULES, MODEL)) {
      compare(answers, HYBRID, other);
    }
    orders(cases);
  }

  private static Cause waterfall(Case incident) {
    return Waterfall.first(Waterfall.ORDER, Waterfall.fired(incident.evidence()));
  }

  /** The paper's three methods, then ours. */
  static Map<String, Answers> answer(List<Case> cases, Model paper, Model product) {
    List<Example> examples = cases.stream().map(Case::example).toList();
    List<Answer> theirs = paper.answer(examples);
    List<Answer> ours = product.answer(examples);
    Map<String, IntFunction<Cause>> methods = new LinkedHashMap<>();
    methods.put(WATERFALL, i -> waterfall(cases.get(i)));
    methods.put(PAPER_MODEL, i -> theirs.get(i).byModel());
    methods.put(
        PAPER_HYBRID, i -> Diagnosis.fuse(waterfall(cases.get(i)), theirs.get(i).probabilities()));
    methods.put(RULES, i -> ours.get(i).byRules());
    methods.put(MODEL, i -> ours.get(i).byModel());
    methods.put(HYBRID, i -> ours.get(i).byHybrid());
    Map<String, Answers> answers = new LinkedHashMap<>();
    methods.forEach(
        (name, method) ->
            answers.put(
                name,
                new Answers(
                    truth(cases), IntStream.range(0, cases.size()).mapToObj(method).toList())));
    return answers;
  }

  private void scores(List<Case> cases, Map<String, Answers> answers) {
    print(
        "%n%-28s %6s%s",
        "F1", "n", answers.keySet().stream().map("%11s"::formatted).collect(Collectors.joining()));
    for (Cause cause : Fleet.CAUSES) {
      row(
          Labels.of(cause),
          answers,
          each -> each.f1(cause),
          Collections.frequency(truth(cases), cause));
    }
    print("%nMacro-F1");
    macroRow("all", cases, answers, any -> true);
    macroRow("the paper's six causes", cases, answers, each -> each.cause() != Cause.QUEUEING);
    for (Difficulty difficulty : Difficulty.values()) {
      macroRow(Labels.of(difficulty), cases, answers, each -> each.difficulty() == difficulty);
    }
  }

  private void macroRow(
      String label, List<Case> cases, Map<String, Answers> answers, Predicate<Incident> wanted) {
    row(
        label,
        answers,
        each -> each.only(i -> wanted.test(cases.get(i).incident())).macroF1(),
        cases.stream().map(Case::incident).filter(wanted).count());
  }

  private void contributors(List<Case> cases, Model product) {
    List<Case> mixed =
        cases.stream().filter(each -> each.incident().difficulty() == Difficulty.MIXED).toList();
    int named = 0;
    int injected = 0;
    for (Case each : mixed) {
      Diagnosis diagnosis = Diagnosis.of(each.evidence(), product);
      Cause label = each.incident().cause();
      named += diagnosis.cause() == label || diagnosis.contributing().contains(label) ? 1 : 0;
      injected +=
          each.incident().faults().stream().anyMatch(fault -> fault.cause() == diagnosis.cause())
              ? 1
              : 0;
    }
    print(
        "%nOf %d mixed incidents, the hybrid answers with one of the two faults in %d,",
        mixed.size(), injected);
    print("and has the costlier as its answer or a contributor in %d", named);
  }

  private void compare(Map<String, Answers> answers, String first, String second) {
    Answers.McNemar test =
        requireNonNull(answers.get(first)).against(requireNonNull(answers.get(second)));
    print(
        "%-28s only the first right %4d, only the second %4d, p = %.2e",
        first + " : " + second, test.onlyFirst(), test.onlySecond(), test.p());
  }

  private void orders(List<Case> cases) {
    List<RuleOrders.Scored> orders = RuleOrders.score(cases);
    print("%nMacro-F1 of the waterfall's %d orders, on the paper's six causes", orders.size());
    order("best", orders.get(0));
    order("median", orders.get(orders.size() / 2));
    order("worst", orders.get(orders.size() - 1));
    order("the paper's, in place " + RuleOrders.placeOfPapers(orders), RuleOrders.papers(orders));
    if (everyOrder) {
      IntStream.range(0, orders.size()).forEach(i -> order(Integer.toString(i + 1), orders.get(i)));
    }
  }

  private void order(String label, RuleOrders.Scored scored) {
    print("%-28s %s %6.3f", label, RuleOrders.describe(scored.order()), scored.macroF1());
  }

  private void row(
      String label, Map<String, Answers> answers, ToDoubleFunction<Answers> score, long count) {
    StringBuilder cells = new StringBuilder();
    answers
        .values()
        .forEach(
            each -> cells.append(String.format(Locale.ROOT, "%11.3f", score.applyAsDouble(each))));
    print("%-28s %6d%s", label, count, cells);
  }

  private static List<Cause> truth(List<Case> cases) {
    return cases.stream().map(each -> each.incident().cause()).toList();
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void print(String format, Object... values) {
    spec.commandLine().getOut().printf(Locale.ROOT, format + "%n", values).flush();
  }
}
