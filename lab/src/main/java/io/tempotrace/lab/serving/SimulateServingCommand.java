package io.tempotrace.lab.serving;

import io.tempotrace.core.span.Labels;
import io.tempotrace.lab.simulator.OtlpOutput;
import io.tempotrace.lab.simulator.Recorder;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate-serving",
    description =
        "Simulates requests to a model server: healthy ones, then incidents. Their simulated labels go to stdout, as CSV.",
    footer =
        "%n  tempotrace lab simulate-serving --incidents 140 --out requests.jsonl.gz > labels.csv")
public final class SimulateServingCommand implements Callable<Integer> {
  private static final int MOST_REQUESTS = 20_000;

  @Spec private CommandSpec spec;

  @Option(names = "--healthy", description = "Requests with no fault, for the baselines.")
  private int healthy = 60;

  @Option(names = "--incidents", description = "Requests that a fault made miss their objective.")
  private int incidents = 70;

  @Option(names = "--plain", description = "No mild or mixed faults, decoys or missing telemetry.")
  private boolean plain;

  @Option(names = "--service")
  private String service = "simulated-llm";

  @Option(names = "--start", description = "When the first request arrives.")
  private Instant start = Instant.EPOCH.plusNanos(Recorder.EPOCH_NS);

  @Option(names = "--seed", description = "Also decides the server's settings.")
  private long seed = 1;

  @Option(names = "--out", description = "A file of OTLP/JSON lines; gzipped if it ends in .gz.")
  private @Nullable Path file;

  @Option(names = "--url", description = "An OTLP receiver: http://host:port or grpc://host:port.")
  private @Nullable URI url;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if ((file == null) == (url == null)) {
      throw new ParameterException(spec.commandLine(), "give one of --out and --url");
    } else if (Math.min(healthy, incidents) < 0 || Math.max(healthy, incidents) > MOST_REQUESTS) {
      throw new ParameterException(
          spec.commandLine(), "--healthy and --incidents must be from 0 to " + MOST_REQUESTS);
    }
    long startNs = Duration.between(Instant.EPOCH, start).toNanos();
    Fleet fleet = new Fleet(Deployment.Side.TRAINING, 1, service, startNs, seed);
    List<Served> history = Stream.generate(fleet.servers().get(0)::healthy).limit(healthy).toList();
    List<Incident> labelled =
        plain ? fleet.incidents(incidents, () -> Difficulty.PLAIN) : fleet.incidents(incidents);
    OtlpOutput.deliver(
        Stream.concat(history.stream(), labelled.stream().map(Incident::served))
            .map(served -> served.otlp().toByteArray())
            .toList(),
        file,
        url);
    PrintWriter out = spec.commandLine().getOut();
    out.println("trace_id,cause");
    labelled.forEach(each -> out.println(each.served().id() + "," + Labels.of(each.cause())));
    out.flush();
    return 0;
  }
}
