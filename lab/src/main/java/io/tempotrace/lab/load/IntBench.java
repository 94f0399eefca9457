package io.tempotrace.lab.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "int",
    description =
        "Sends telemetry reports to a running gateway; reports their cost, and span ingest under a flood.",
    footer = "%n  tempotrace lab bench int --pid 1234")
public final class IntBench implements Callable<Integer> {
  private static final int BURST = 64;

  @Spec private CommandSpec spec;

  @Option(
      names = "--api",
      description = "The gateway's API, with no tokens; nothing else may be sending to it.")
  private URI api = URI.create("http://127.0.0.1:4318");

  @Option(names = "--int-port", description = "On the API's host.")
  private int port = 32766;

  @Option(names = "--pid", required = true, description = "The gateway's process.")
  private long pid;

  @Option(names = "--seconds", description = "Of span ingest, alone and in the flood.")
  private int seconds = 8;

  @Option(
      names = "--reports",
      description = "How many to send for each cost, after half as many to warm up.")
  private long count = 3_000_000;

  @Option(names = "--rate", description = "Datagrams a second while the cost is measured.")
  private long rate = 150_000;

  @Option(
      names = "--per-datagram",
      split = ",",
      description = "Reports in a datagram; the cost is measured for each.")
  private List<Integer> sizes = List.of(1, 12);

  @Option(names = "--no-flood", description = "Leave out the flood.")
  private boolean noFlood;

  private final IntWorkload reports = new IntWorkload();
  private final Workload spans =
      new Workload(System.nanoTime(), System.currentTimeMillis() * 1_000_000);
  private long requests;

  @Override
  public Integer call() throws IOException, InterruptedException, ExecutionException {
    if (seconds < 1
        || count < 1
        || rate < 1
        || port < 1
        || port > 65_535
        || api.getHost() == null
        || sizes.stream().anyMatch(size -> size < 1 || size > 500)) {
      throw new ParameterException(
          spec.commandLine(),
          "--seconds, --reports and --rate must be at least 1, --per-datagram 1 to 500, --int-port a port, and --api a URL");
    }
    try (DatagramChannel socket =
        DatagramChannel.open().connect(new InetSocketAddress(api.getHost(), port))) {
      ApiProbe probe = new ApiProbe(api);
      send(socket, 1, rate, sent -> sent < count / 2); // Warms the gateway up.
      for (int size : sizes) {
        cost(socket, probe, size);
      }
      if (!noFlood) {
        flood(socket, probe);
      }
    }
    return 0;
  }

  private void cost(DatagramChannel socket, ApiProbe probe, int size)
      throws IOException, InterruptedException {
    ServerProcess server = new ServerProcess(pid);
    long before = rows(probe);
    server.awaitIdle();
    Duration cpuBefore = server.cpu();
    long sent =
        send(socket, size, size == 1 ? rate : Math.max(1, 3 * rate / size), done -> done < count);
    long stored = rows(probe) - before;
    double cpuSeconds = server.cpu().minus(cpuBefore).toNanos() / 1e9;
    say(
        "%3d to a datagram: sent %,d, in SQL %,d, server CPU %.2f s, %,.0f stored reports per CPU-second"
            .formatted(size, sent, stored, cpuSeconds, stored / cpuSeconds));
  }

  private void flood(DatagramChannel socket, ApiProbe probe)
      throws IOException, InterruptedException, ExecutionException {
    try (OtlpSender sender = new OtlpSender(api)) {
      ingest(sender); // Warms it up.
      say("spans alone:       " + ingest(sender));
      long before = rows(probe);
      long endNs = System.nanoTime() + seconds * 1_000_000_000L;
      FutureTask<Long> flood =
          new FutureTask<>(
              () -> send(socket, 12, Long.MAX_VALUE, sent -> System.nanoTime() < endNs));
      new Thread(flood, "flood").start();
      say("spans in a flood:  " + ingest(sender));
      long sent = flood.get();
      say(
          "the flood:         %,d reports a second sent, %,d stored"
              .formatted(sent / seconds, (rows(probe) - before) / seconds));
    }
  }

  /** One client, whose next request follows the acknowledgement of the last. */
  private String ingest(OtlpSender sender) throws IOException, InterruptedException {
    List<Double> timesMs = new ArrayList<>();
    for (long endNs = System.nanoTime() + seconds * 1_000_000_000L; System.nanoTime() < endNs; ) {
      byte[] request = spans.request(requests++);
      long startNs = System.nanoTime();
      sender.send(request);
      timesMs.add((System.nanoTime() - startNs) / 1e6);
    }
    Collections.sort(timesMs);
    int count = timesMs.size();
    return "%,d spans a second; a request of %,d takes %.1f ms at the median, %.1f at p99, %.1f at most"
        .formatted(
            (long) count * Workload.SPANS_PER_REQUEST / seconds,
            Workload.SPANS_PER_REQUEST,
            timesMs.get(count / 2),
            timesMs.get(count * 99 / 100),
            timesMs.get(count - 1));
  }

  /** Returns the number of reports sent. */
  private long send(DatagramChannel socket, int size, long perSecond, LongPredicate goesOn)
      throws IOException {
    long startNs = System.nanoTime();
    long sent = 0;
    while (goesOn.test(sent * size)) {
      for (int i = 0; i < BURST; i++, sent++) {
        socket.write(reports.datagram(size));
      }
      LockSupport.parkNanos(startNs + (long) (sent * 1e9 / perSecond) - System.nanoTime());
    }
    return sent * size;
  }

  /** Counting also makes the gateway write Parquet of whatever is still open. */
  private static long rows(ApiProbe probe) throws IOException, InterruptedException {
    Thread.sleep(1000);
    return probe.number("SELECT count(*) FROM int_hops");
  }

  private void say(String line) {
    spec.commandLine().getOut().printf("%s%n", line).flush();
  }
}
