package io.tempotrace.lab.load;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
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
    PrintWriter out = spec.commandLine().getOut();
    long requests = (spans + Workload.SPANS_PER_REQUEST - 1) / Workload.SPANS_PER_REQUEST;
    long sent = requests * Workload.SPANS_PER_REQUEST;
    Workload workload = new Workload(seed, System.currentTimeMillis() * 1_000_000);
    ServerProcess server = pid == null ? null : new ServerProcess(pid);
    ApiProbe probe = api == null ? null : new ApiProbe(api);
    long before = probe == null ? 0 : probe.spanCount();
    Duration cpuBefore = server == null ? Duration.ZERO : server.cpu();
    send(workload, requests, out);
    if (probe != null) {
      long stored = probe.spanCount() - before;
      out.printf("stored:       %,d spans%n", stored);
      if (stored != sent) {
        throw new IOException(
            "the server gained "
                + stored
                + " spans, not "
                + sent
                + "; a seed that it has seen adds none");
      }
    }
    if (server != null) {
      server.awaitIdle();
      double seconds = server.cpu().minus(cpuBefore).toNanos() / 1e9;
      out.printf("server CPU:   %.1f s, %,.0f spans per CPU-second%n", seconds, sent / seconds);
      server
          .peakResidentBytes()
          .ifPresent(bytes -> out.printf("peak memory:  %,d MiB resident%n", bytes >> 20));
    }
    if (data != null) {
      out.printf("disk:         %.1f bytes a span%n", (double) folderBytes(data) / sent);
    }
    if (probe != null) {
      lookUp(probe, workload, sent / Workload.SPANS_PER_TRACE, out);
    }
    out.flush();
    return 0;
  }

  private void send(Workload workload, long requests, PrintWriter out)
      throws InterruptedException, ExecutionException {
    AtomicLong next = new AtomicLong();
    ExecutorService pool = Executors.newFixedThreadPool(connections);
    long startNs = System.nanoTime();
    try (OtlpSender sender = new OtlpSender(url)) {
      Callable<Boolean> loop =
          () -> {
            for (long number; (number = next.getAndIncrement()) < requests; ) {
              sender.send(workload.request(number));
            }
            return true;
          };
      for (var done : pool.invokeAll(Collections.nCopies(connections, loop))) {
        done.get();
      }
      double seconds = (System.nanoTime() - startNs) / 1e9;
      long sent = requests * Workload.SPANS_PER_REQUEST;
      out.printf(
          "acknowledged: %,d spans in %.1f s, %,.0f a second, %d retries%n",
          sent, seconds, sent / seconds, sender.retries());
    } finally {
      pool.shutdownNow();
    }
  }

  private void lookUp(ApiProbe probe, Workload workload, long traces, PrintWriter out)
      throws IOException, InterruptedException {
    SplittableRandom random = new SplittableRandom(seed);
    long[] timesNs = new long[lookups];
    for (int i = 0; i < lookups; i++) {
      timesNs[i] =
          probe.fetchNs(workload.traceId(random.nextLong(traces)), Workload.SPANS_PER_TRACE);
    }
    Arrays.sort(timesNs);
    out.printf(
        "trace by id:  %.1f ms median, %.1f ms at the 99th percentile, of %d%n",
        timesNs[lookups / 2] / 1e6, timesNs[lookups * 99 / 100] / 1e6, lookups);
  }

  private static long folderBytes(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(Files::isRegularFile).mapToLong(file -> file.toFile().length()).sum();
    }
  }
}
