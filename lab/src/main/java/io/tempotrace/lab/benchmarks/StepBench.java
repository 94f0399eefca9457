package io.tempotrace.lab.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.OtlpOutput;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.statistics.Sample;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "step",
    description =
        "Sends simulated steps to a gateway, and times the first request for the analysis of each.")
final class StepBench implements Callable<Integer> {
  private static final int RANKS_PER_HOST = 8;
  private static final int SLOW_RANK = 13;

  /** Steps that are close in time lend each other clock evidence, which slows the small ones. */
  private static final long APART_NS = 3_600_000_000_000L;

  @Spec private CommandSpec spec;

  @Option(names = "--url", description = "The gateway; start it afresh to time a cold process.")
  private URI url = URI.create("http://127.0.0.1:4318");

  @Option(
      names = "--ranks",
      split = ",",
      description = "The sizes, taken in turn; whole hosts of 8.")
  private int[] sizes = {16_384, 1_640};

  @Option(names = "--layers", description = "Of the model; each adds four spans to a rank.")
  private int layers = 4;

  @Option(names = "--rounds", description = "Steps of each size after the first.")
  private int rounds = 5;

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private int sent;

  private record Timing(int spans, double elapsedMs) {}

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (rounds < 1
        || layers < 1
        || Arrays.stream(sizes).anyMatch(ranks -> ranks < 32 || ranks % RANKS_PER_HOST != 0)) {
      throw new ParameterException(
          spec.commandLine(),
          "give at least one round and one layer, and ranks in multiples of 8 from 32");
    }
    Timing[][] timings = new Timing[sizes.length][rounds + 1];
    for (int round = 0; round <= rounds; round++) {
      for (int size = 0; size < sizes.length; size++) {
        timings[size][round] = time(sizes[size]);
      }
    }
    java.io.PrintWriter out = spec.commandLine().getOut();
    out.printf(
        Locale.ROOT,
        "%8s %10s %14s %18s  %s%n",
        "ranks",
        "spans",
        "first step, ms",
        "later ones, median",
        "each");
    for (int size = 0; size < sizes.length; size++) {
      double[] laterMs =
          Arrays.stream(timings[size]).skip(1).mapToDouble(Timing::elapsedMs).toArray();
      out.printf(
          Locale.ROOT,
          "%,8d %,10d %,14.0f %,18.0f  %s%n",
          sizes[size],
          timings[size][0].spans(),
          timings[size][0].elapsedMs(),
          Sample.median(laterMs),
          Arrays.stream(laterMs).mapToObj(Math::round).toList());
    }
    out.flush();
    return 0;
  }

  private Timing time(int ranks) throws IOException, InterruptedException {
    TraceId id = new TraceId(new SplittableRandom().nextLong(), ++sent);
    int spans = send(ranks, id);
    HttpRequest request =
        HttpRequest.newBuilder(url.resolve("/api/v1/traces/" + id + "/analysis")).build();
    long startNs = System.nanoTime();
    HttpResponse<byte[]> response = http.send(request, HttpResponse.BodyHandlers.ofByteArray());
    double elapsedMs = (System.nanoTime() - startNs) / 1e6;
    if (response.statusCode() != 200) {
      throw new IOException(
          request.uri()
              + " answered "
              + response.statusCode()
              + ": "
              + new String(response.body(), UTF_8));
    }
    JsonNode analysis = new ObjectMapper().readTree(response.body());
    if (analysis.path("span_count").asInt() != spans
        || analysis.at("/findings/0/ranks/0").asInt() != SLOW_RANK) {
      throw new IOException(
          "the analysis of " + id + " lacks spans, or does not blame rank " + SLOW_RANK);
    }
    return new Timing(spans, elapsedMs);
  }

  private int send(int ranks, TraceId id) throws IOException, InterruptedException {
    Layout layout = new Layout(ranks / RANKS_PER_HOST, 1, RANKS_PER_HOST, RANKS_PER_HOST, 8);
    Simulation simulation =
        Simulation.run(
            new JobShape(layout, 1, layers, 0.02, 2_000),
            new Faults(Map.of(SLOW_RANK, 1.5), Map.of()),
            ClockModel.NTP,
            1,
            sent);
    Trace step =
        simulation
            .recorder("simulated-job", Recorder.EPOCH_NS + sent * APART_NS)
            .record(id, simulation.steps().get(0));
    OtlpOutput.deliver(OtlpOutput.requests(step), null, url);
    return step.spans().size();
  }
}
