package io.tempotrace.lab.experiments;

import io.tempotrace.core.span.Labels;
import java.util.List;
import java.util.function.Function;

/**
 * One of the 21 experiments of the paper's section 11.
 *
 * @param hardware what it needs that a laptop lacks, or "". Its figures are then the software part
 */
record Experiment(
    String number,
    String title,
    Mark mark,
    String hardware,
    Function<Trials, List<Figure>> figures) {
  enum Mark {
    /** The product's code is itself the subject, so nothing stands in for anything. */
    MEASURED,
    /** The product's code on the output of a simulator, scored against the simulator's truth. */
    SIMULATED,
    NEEDS_HARDWARE;

    String label() {
      return Labels.of(this).replace('_', ' ');
    }
  }

  /** Ours is computed in this run. The paper's is quoted with its place, or "" if it has none. */
  record Figure(String what, String ours, String paper) {}

  static Experiment measured(String number, String title, Function<Trials, List<Figure>> figures) {
    return new Experiment(number, title, Mark.MEASURED, "", figures);
  }

  static Experiment simulated(String number, String title, Function<Trials, List<Figure>> figures) {
    return new Experiment(number, title, Mark.SIMULATED, "", figures);
  }

  static Experiment needing(
      String number, String title, String hardware, Function<Trials, List<Figure>> softwarePart) {
    return new Experiment(number, title, Mark.NEEDS_HARDWARE, hardware, softwarePart);
  }
}
