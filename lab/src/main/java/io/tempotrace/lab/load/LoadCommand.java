package io.tempotrace.lab.load;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "load",
    description = "Sends spans to any OTLP receiver, and reports what they cost it.",
    footer =
        "%n  tempotrace lab load --url http://127.0.0.1:4318 --api http://127.0.0.1:4318 --pid 1234 --data DIR")
public final class LoadCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--url",
      description = "The receiver: http://host:port[/path] or grpc://host:port.")
  private URI url = URI.create("http://127.0.0.1:4318");

  @Option(names = "--spans", description = "How many to send, rounded up to whole requests.")
  private long spans = 10_000_000;

  @Option(names = "--minutes", description = "Send for this long instead, as a soak.")
  private int minutes;

  @Option(names = "--connections", description = "Requests under way at once.")
  private int connections = 4;

  @Option(names = "--pid", description = "The server's process, to report spans per CPU-second.")
  private @Nullable Long pid;

  @Option(
      names = "--data",
      description = "The server's folder, empty at the start, to report bytes a span.")
  private @Nullable Path data;

  @Option(
      names = "--api",
      description = "A TempoTrace API, to check the count and to time look-ups by id.")
  private @Nullable URI api;

  @Option(names = "--lookups", description = "How many random traces to fetch.")
  private int lookups = 500;

  @Option(names = "--seed")
  private long seed = 1;

  @Override
  public Integer call() throws IOException, InterruptedException, ExecutionException {
    if (spans < 1 || connections < 1 || lookups < 1) {
      throw new ParameterException(
          spec.commandLine(), "--spans, --connections and --lookups must be at least 1");
    }
    long requests =
        minutes > 0
            ? Long.MAX_VALUE
            : (spans + Workload.SPANS_PER_REQUEST - 1) / Workload.SPANS_PER_REQUEST;
    Workload workload = new Workload(seed, System.currentTimeMillis() * 1_000_000);
    new Trial(
            workload,
            requests,
            connections,
            lookups,
            minutes > 0 ? Duration.ofMinutes(minutes) : Duration.ofDays(365),
            false,
            spec.commandLine().getOut())
        .run(new Contender(Contender.Kind.TEMPOTRACE, url, api, pid, data));
    return 0;
  }
}
