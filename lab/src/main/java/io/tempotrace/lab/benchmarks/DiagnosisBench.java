package io.tempotrace.lab.benchmarks;

import static java.util.Objects.requireNonNull;

import io.tempotrace.lab.serving.Corpus;
import io.tempotrace.lab.serving.Deployment;
import io.tempotrace.lab.serving.Served;
import io.tempotrace.query.statistics.Sample;
import io.tempotrace.svd.diagnosis.Classifier;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Inputs;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.Trainer;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "diagnosis",
    description = "Times the diagnosis of simulated incidents, on one thread.")
final class DiagnosisBench implements Runnable {
  /** Enough to fill the baselines, which is when they are slowest. */
  private static final int HISTORY = 600;

  private static final int INCIDENTS = 700;

  @Spec private CommandSpec spec;

  @Override
  public void run() {
    List<Example> examples = new Corpus(Deployment.Side.TRAINING, 8, 1).examples(1800);
    try (Model model = Trainer.train(examples, Inputs.PRODUCT)) {
      time(model);
    }
  }

  private void time(Classifier model) {
    Corpus corpus = new Corpus(Deployment.Side.HELD_OUT, 2, HISTORY, 1);
    // Gathering these has run the same code once, which warms it up.
    List<Corpus.Case> cases = corpus.incidents(INCIDENTS);
    Sample analysisMs = new Sample();
    Sample diagnosisMs = new Sample();
    Sample wholeMs = new Sample();
    Sample cpuMs = new Sample();
    Sample spans = new Sample();
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    for (Corpus.Case each : cases) {
      // As in a gateway, the baselines change between one diagnosis and the next.
      corpus.learnHealthy(each.incident().server());
      Served served = each.incident().served();
      long startNs = System.nanoTime();
      Served.Analysed analysed = served.analyse();
      long cpuNs = threads.getCurrentThreadCpuTime();
      long analysedNs = System.nanoTime();
      Evidence evidence = corpus.evidence(each.incident().server(), served.read(analysed));
      requireNonNull(Diagnosis.of(evidence, model).summary());
      long endNs = System.nanoTime();
      cpuMs.add((threads.getCurrentThreadCpuTime() - cpuNs) / 1e6);
      analysisMs.add((analysedNs - startNs) / 1e6);
      diagnosisMs.add((endNs - analysedNs) / 1e6);
      wholeMs.add((endNs - startNs) / 1e6);
      spans.add(analysed.analysis().graph().size());
    }
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        Locale.ROOT,
        "%d simulated incidents of %.0f spans at the median%n%-42s %8s %8s%n",
        cases.size(),
        spans.median(),
        "ms",
        "median",
        "p99");
    row(out, "decoding and analysis", analysisMs);
    row(out, "diagnosis: features, rules, model and SHAP", diagnosisMs);
    row(out, "  in the thread's CPU time", cpuMs);
    row(out, "both, from OTLP bytes", wholeMs);
  }

  private static void row(PrintWriter out, String label, Sample timesMs) {
    out.printf(Locale.ROOT, "%-42s %8.2f %8.2f%n", label, timesMs.median(), timesMs.quantile(0.99))
        .flush();
  }
}
