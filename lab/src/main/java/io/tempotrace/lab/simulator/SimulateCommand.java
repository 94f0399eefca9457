package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.OtlpIds;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate",
    description =
        "Simulates training steps, and writes them to a file or sends them as OTLP. The truth goes to stdout.",
    footer =
        "%n  tempotrace lab simulate --data 8 --tensor 4 --clocks ntp --slow 13=1.3 --out job.jsonl.gz")
public final class SimulateCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(names = "--data", description = "Data-parallel replicas.")
  private int data = 4;

  @Option(names = "--pipeline", description = "Pipeline stages.")
  private int pipeline = 2;

  @Option(names = "--tensor", description = "Tensor-parallel shards.")
  private int tensor = 4;

  @Option(names = "--ranks-per-host")
  private int ranksPerHost = 4;

  @Option(names = "--hosts-per-rack")
  private int hostsPerRack = 4;

  @Option(names = "--steps", description = "Each is one trace.")
  private int steps = 1;

  @Option(names = "--clocks", description = "${COMPLETION-CANDIDATES}.")
  private ClockModel clocks = ClockModel.NTP;

  @Option(
      names = "--slow",
      paramLabel = "RANK=FACTOR",
      description = "A rank that computes this many times as long.")
  private Map<Integer, Double> slow = new HashMap<>();

  @Option(
      names = "--slow-link",
      paramLabel = "LINK=FACTOR",
      description = "Such as h3/port0=2 or r1/uplink=2.")
  private Map<String, Double> slowLinks = new HashMap<>();

  @Option(names = "--service")
  private String service = "simulated-job";

  @Option(names = "--start", description = "The true time at which it starts.")
  private Instant start = Instant.EPOCH.plusNanos(Recorder.EPOCH_NS);

  @Option(names = "--seed")
  private long seed = 1;

  @Option(names = "--out", description = "A file of OTLP/JSON lines; gzipped if it ends in .gz.")
  private @Nullable Path file;

  @Option(names = "--url", description = "An OTLP receiver: http://host:port or grpc://host:port.")
  private @Nullable URI url;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if ((file == null) == (url == null) || steps < 1) {
      throw new ParameterException(
          spec.commandLine(), "give one of --out and --url, and at least one step");
    }
    Layout layout = new Layout(data, pipeline, tensor, ranksPerHost, hostsPerRack);
    Simulation simulation =
        Simulation.run(JobShape.of(layout), new Faults(slow, slowLinks), clocks, steps, seed);
    List<List<TrueSpan>> truth = simulation.steps();
    List<HostClock> hostClocks = simulation.clocks();
    long endNs = simulation.endNs();
    Recorder recorder =
        simulation.recorder(service, Duration.between(Instant.EPOCH, start).toNanos());
    List<byte[]> requests = new ArrayList<>();
    PrintWriter out = spec.commandLine().getOut();
    for (int step = 0; step < steps; step++) {
      TraceId id =
          OtlpIds.derivedTrace(
              service + start + layout + clocks + slow + slowLinks + seed + "/" + step + "/"
                  + steps);
      requests.addAll(OtlpOutput.requests(recorder.record(id, truth.get(step))));
      out.printf("trace %s: %,d spans%n", id, truth.get(step).size());
    }
    for (int host = 0; host < hostClocks.size(); host++) {
      HostClock clock = hostClocks.get(host);
      out.printf(
          "clock %s: %d ns off at the start, %d ns at the end%n",
          Layout.hostName(host), clock.errorAt(0), clock.errorAt(endNs));
    }
    out.flush();
    OtlpOutput.deliver(requests, file, url);
    return 0;
  }
}
