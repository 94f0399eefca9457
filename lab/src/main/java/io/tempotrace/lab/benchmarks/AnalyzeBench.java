package io.tempotrace.lab.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.query.statistics.Sample;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "analyze",
    description =
        "Times `analyze` on folders of PyTorch traces against HolisticTraceAnalysis loading them, in turn and start-up included.")
final class AnalyzeBench implements Callable<Integer> {
  /** The peer only logs a folder that it cannot read, which would pass for a quick load. */
  private static final String LOAD =
      """
      import sys
      from hta.trace_analysis import TraceAnalysis
      if not TraceAnalysis(trace_dir=sys.argv[1]).t.traces:
          sys.exit("no trace was loaded")
      """;

  @Spec private CommandSpec spec;

  @Parameters(paramLabel = "FOLDER", arity = "1..*", description = "The ranks of one job.")
  private List<Path> folders = List.of();

  @Option(names = "--python", description = "A Python that has HolisticTraceAnalysis.")
  private String python = "python3";

  @Option(names = "--launcher", description = "The tempotrace command.")
  private String launcher = "./tempotrace";

  @Option(names = "--runs", description = "Of each, after one that is not counted.")
  private int runs = 5;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (runs < 1) {
      throw new ParameterException(spec.commandLine(), "give at least one run");
    }
    java.io.PrintWriter out = spec.commandLine().getOut();
    out.printf(
            Locale.ROOT,
            "%12s %22s %7s  median of %d%n",
            "TempoTrace",
            "HolisticTraceAnalysis",
            "ratio",
            runs)
        .flush();
    for (Path folder : folders) {
      Sample ours = new Sample();
      Sample theirs = new Sample();
      // The first run builds the project, fills the page cache and compiles Python's modules.
      for (int run = 0; run <= runs; run++) {
        double ourSeconds = seconds(launcher, "analyze", folder.toString());
        double theirSeconds = seconds(python, "-c", LOAD, folder.toString());
        if (run > 0) {
          ours.add(ourSeconds);
          theirs.add(theirSeconds);
        }
      }
      out.printf(
              Locale.ROOT,
              "%10.2f s %20.2f s %7.1f  %s%n",
              ours.median(),
              theirs.median(),
              theirs.median() / ours.median(),
              folder)
          .flush();
    }
    return 0;
  }

  private static double seconds(String... command) throws IOException, InterruptedException {
    long startNs = System.nanoTime();
    Process process =
        new ProcessBuilder(command).redirectOutput(ProcessBuilder.Redirect.DISCARD).start();
    String errors = new String(process.getErrorStream().readAllBytes(), UTF_8).strip();
    if (process.waitFor() != 0) {
      throw new IOException(
          command[0] + " failed: " + errors.substring(errors.lastIndexOf('\n') + 1));
    }
    return (System.nanoTime() - startNs) / 1e9;
  }
}
