package io.tempotrace.lab.experiments;

import io.tempotrace.lab.serving.Corpus;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Waterfall;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The paper's Exp 7.2: its six rules in every order. */
final class RuleOrders {
  record Scored(List<Cause> order, double macroF1) {}

  private RuleOrders() {}

  /** On the incidents that the paper has a rule for. */
  static List<Scored> score(List<Corpus.Case> cases) {
    List<Corpus.Case> six =
        cases.stream().filter(each -> each.incident().cause() != Cause.QUEUEING).toList();
    return score(
        six.stream().map(each -> each.incident().cause()).toList(),
        six.stream().map(each -> Waterfall.fired(each.evidence())).toList());
  }

  /** The best first. {@code fired} has the rules that tripped on each incident. */
  static List<Scored> score(List<Cause> truth, List<List<Cause>> fired) {
    return permutations(Waterfall.ORDER).stream()
        .map(
            order -> {
              Map<List<Cause>, Cause> firsts = new HashMap<>();
              List<Cause> given =
                  fired.stream()
                      .map(
                          rules ->
                              firsts.computeIfAbsent(rules, any -> Waterfall.first(order, any)))
                      .toList();
              return new Scored(order, new Answers(truth, given).macroF1());
            })
        .sorted(Comparator.comparingDouble(Scored::macroF1).reversed())
        .toList();
  }

  static Scored papers(List<Scored> orders) {
    return orders.stream()
        .filter(each -> each.order().equals(Waterfall.ORDER))
        .findFirst()
        .orElseThrow();
  }

  static long placeOfPapers(List<Scored> orders) {
    double papers = papers(orders).macroF1();
    return 1 + orders.stream().filter(each -> each.macroF1() > papers).count();
  }

  /** In the paper's names. */
  static String describe(List<Cause> order) {
    return order.stream()
        .map(rule -> "R" + "123645".charAt(Waterfall.ORDER.indexOf(rule)))
        .collect(Collectors.joining(" "));
  }

  private static List<List<Cause>> permutations(List<Cause> rules) {
    if (rules.isEmpty()) {
      return List.of(List.of());
    }
    List<List<Cause>> orders = new ArrayList<>();
    for (Cause first : rules) {
      for (List<Cause> rest : permutations(rules.stream().filter(rule -> rule != first).toList())) {
        orders.add(Stream.concat(Stream.of(first), rest.stream()).toList());
      }
    }
    return orders;
  }
}
