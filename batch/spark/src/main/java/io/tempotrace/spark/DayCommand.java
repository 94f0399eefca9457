package io.tempotrace.spark;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Tenants;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What {@code spark-submit} runs. */
@Command(
    name = "spark-submit tempotrace-spark.jar",
    sortOptions = false,
    usageHelpWidth = 100,
    description = "Computes the critical paths and findings of the traces that began on one day.")
public final class DayCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description =
          "A data directory, a shared one or a backup, at the same path on every executor.")
  private Path data;

  @Option(
      names = "--day",
      required = true,
      paramLabel = "DATE",
      description = "In UTC, as in 2026-03-01.")
  private LocalDate day;

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "A new folder, on any file system that Spark can write to.")
  private String out;

  @Option(names = "--tenant", paramLabel = "N", description = "Only this tenant's traces.")
  private @Nullable Integer tenant;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "The gateway's configuration, for its policy files and topology.")
  private @Nullable Path config;

  @Option(
      names = "--reach-hours",
      paramLabel = "N",
      description =
          "How far outside the day to look for a trace's spans (default: ${DEFAULT-VALUE}).")
  private int reachHours = 24;

  @Option(
      names = "--max-spans",
      paramLabel = "N",
      description = "Skip larger traces (default: what an executor's heap allows).")
  private long maxSpans;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public static void main(String[] arguments) {
    int status = commandLine().execute(arguments);
    SparkSession.getDefaultSession()
        .foreach(
            spark -> {
              spark.stop();
              return spark;
            });
    // YARN takes any call of exit for a failure.
    if (status != 0) {
      System.exit(status);
    }
  }

  static CommandLine commandLine() {
    return new CommandLine(new DayCommand())
        .setExecutionExceptionHandler(
            (error, command, parsed) -> {
              command
                  .getErr()
                  .println(
                      "tempotrace-spark: "
                          + requireNonNullElse(error.getMessage(), error.toString()));
              return 1;
            });
  }

  @Override
  public Integer call() throws IOException {
    DayJob job = job();
    SparkSession spark = SparkSession.builder().appName("TempoTrace " + day).getOrCreate();
    // Or a small day would take hundreds of tasks for each table, since the results are cached.
    spark.conf().set("spark.sql.optimizer.canChangeCachedPlanOutputPartitioning", true);
    org.apache.hadoop.fs.Path folder = new org.apache.hadoop.fs.Path(out);
    if (folder.getFileSystem(spark.sparkContext().hadoopConfiguration()).exists(folder)) {
      throw new IOException("--out " + out + " exists already; give a new folder");
    }
    DayJob.Totals totals = job.run(spark, out);
    PrintWriter report = spec.commandLine().getOut();
    report.printf(
        Locale.ROOT,
        "%s: %,d traces with %,d spans gave %,d findings, in %s%n",
        day,
        totals.traces(),
        totals.spans(),
        totals.findings(),
        out);
    if (totals.skipped() + totals.unaided() > 0) {
      report.printf(
          Locale.ROOT,
          "%,d skipped, and %,d aligned without their neighbours; see %s/notes%n",
          totals.skipped(),
          totals.unaided(),
          out);
    }
    report.flush();
    return 0;
  }

  private DayJob job() throws IOException {
    if (!Files.isRegularFile(data.resolve("FORMAT"))) {
      throw new IOException("--data " + data + " is not a data directory: it has no FORMAT file");
    } else if (Files.exists(data.resolve("PROCESS")) && !Files.exists(data.resolve("segments"))) {
      throw new IOException(
          "--data " + data + " holds no spans; of a cluster, give the shared directory");
    } else if (tenant != null && (tenant < 0 || tenant >= Tenants.COUNT)) {
      throw new IllegalArgumentException(
          "--tenant must be 0 to " + (Tenants.COUNT - 1) + ", not " + tenant);
    } else if (maxSpans < 0) {
      throw new IllegalArgumentException("--max-spans must not be negative");
    }
    return new DayJob(
        data,
        new Day(day, Duration.ofHours(reachHours)),
        tenant != null ? List.of(tenant) : IntStream.range(0, Tenants.COUNT).boxed().toList(),
        ClockSettings.load(data, config),
        maxSpans);
  }
}
