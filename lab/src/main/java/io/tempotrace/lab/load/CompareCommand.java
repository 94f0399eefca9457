package io.tempotrace.lab.load;

import io.tempotrace.core.span.Labels;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "compare",
    description =
        "Sends the same spans to several running servers in turn, and compares what they cost.",
    footer =
        "%n  tempotrace lab compare tempotrace,http://127.0.0.1:4318,http://127.0.0.1:4318,1234,DIR \\%n    jaeger,http://127.0.0.1:5318,http://127.0.0.1:16686,1235,DIR")
public final class CompareCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Parameters(
      paramLabel = "SERVER",
      arity = "1..*",
      description =
          "KIND,OTLP-URL,API-URL,PID,FOLDER of an empty tempotrace, jaeger or victoriatraces.")
  private List<String> servers = List.of();

  @Option(names = "--spans", description = "How many to send to each.")
  private long spans = 10_000_000;

  @Option(names = "--lookups", description = "How many random traces to time.")
  private int lookups = 200;

  @Option(
      names = "--analysed",
      description = "Measure TempoTrace again, once it has analysed every trace in the background.")
  private boolean analysed;

  @Override
  public Integer call() throws IOException, InterruptedException, ExecutionException {
    if (spans < Workload.SPANS_PER_REQUEST || lookups < 1) {
      throw new ParameterException(
          spec.commandLine(), "--spans must be at least 1000, and --lookups at least 1");
    }
    List<Contender> contenders = servers.stream().map(Contender::parse).toList();
    PrintWriter out = spec.commandLine().getOut();
    // In the past, since a peer may refuse spans from the future.
    Workload workload =
        new Workload(
            1,
            System.currentTimeMillis() * 1_000_000 - spans / Workload.SPANS_PER_TRACE * 1_000_000);
    Trial trial =
        new Trial(
            workload,
            spans / Workload.SPANS_PER_REQUEST,
            4,
            lookups,
            Duration.ofDays(1),
            analysed,
            out);
    List<String> table = new ArrayList<>();
    for (Contender contender : contenders) {
      out.println(Labels.of(contender.kind()));
      Trial.Result result = trial.run(contender);
      table.add(
          "| %s | %,.0f | %.1f | %,.0f | %.1f |"
              .formatted(
                  Labels.of(contender.kind()),
                  result.spansPerCpuSecond(),
                  result.bytesPerSpan(),
                  result.peakMib(),
                  result.byIdMs()));
    }
    out.printf(
        "%n| | spans per CPU-second | bytes a span | peak MiB | by id, median ms |%n|---|---|---|---|---|%n");
    table.forEach(out::println);
    out.flush();
    return 0;
  }
}
