package io.tempotrace.lab.load;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.udp.DatagramWriter;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.core.udp.Sender;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "udp",
    description =
        "Sends datagrams to a running gateway; reports their cost, and checks the loss that it reports.",
    footer = "%n  tempotrace lab bench udp --pid 1234")
public final class UdpBench implements Callable<Integer> {
  static final int RANKS = 8;

  enum Phase {
    TIER1,
    SPANS,
    FAULTS
  }

  @Spec private CommandSpec spec;

  @Option(names = "--api", description = "The gateway's API; nothing else may be sending to it.")
  private URI api = URI.create("http://127.0.0.1:4318");

  @Option(names = "--udp-port", description = "On the API's host.")
  private int port = 4319;

  @Option(names = "--pid", description = "The gateway's process, to report records per CPU-second.")
  private @Nullable Long pid;

  @Option(names = "--records", description = "How many to send in each timed phase.")
  private long records = 5_000_000;

  @Option(names = "--rate", description = "Records a second in the timed phases.")
  private long rate = 120_000;

  @Option(names = "--phases", split = ",", description = "Of TIER1, SPANS and FAULTS.")
  private List<Phase> phases = List.of(Phase.values());

  /** With the variable set, datagrams are signed for tenant 0. */
  private final @Nullable String token = System.getenv("TEMPOTRACE_TOKEN");

  private final SplittableRandom random = new SplittableRandom();

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (records < 1 || rate < 1 || port < 1 || port > 65_535 || api.getHost() == null) {
      throw new ParameterException(
          spec.commandLine(),
          "--records and --rate must be at least 1, --udp-port a port, and --api a URL");
    }
    try (DatagramChannel socket =
        DatagramChannel.open().connect(new InetSocketAddress(api.getHost(), port))) {
      for (Phase phase : phases) {
        run(
            phase,
            datagram -> {
              try {
                socket.write(ByteBuffer.wrap(datagram));
              } catch (IOException e) {
                throw new UncheckedIOException("cannot send to UDP port " + port, e);
              }
            });
      }
    }
    return 0;
  }

  private void run(Phase phase, Consumer<byte[]> socket) throws IOException, InterruptedException {
    ApiProbe probe = new ApiProbe(api, token);
    ServerProcess server = pid == null || phase == Phase.FAULTS ? null : new ServerProcess(pid);
    long storedBefore = rows(probe);
    JsonNode before = probe.udpTotals();
    Duration cpuBefore = server == null ? Duration.ZERO : server.cpu();
    long sent =
        phase == Phase.FAULTS ? sendBadly(socket) + sendBadly(socket) : sendEvenly(phase, socket);
    JsonNode after = probe.udpTotals();
    for (int waits = 0; after.path("pending").asLong() > 0 && waits < 300; waits++) {
      Thread.sleep(100);
      after = probe.udpTotals();
    }
    // Counting also makes the gateway write Parquet of whatever is still open.
    long stored = rows(probe) - storedBefore;
    long lost = after.path("lost").asLong() - before.path("lost").asLong();
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        "%-6s sent %,d, in SQL %,d, reported lost %,d, duplicate %,d%n",
        Labels.of(phase),
        sent,
        stored,
        lost,
        after.path("duplicate").asLong() - before.path("duplicate").asLong());
    if (server != null) {
      server.awaitIdle();
      double seconds = server.cpu().minus(cpuBefore).toNanos() / 1e9;
      out.printf(
          "       server CPU %.1f s, %,.0f stored records per CPU-second%n",
          seconds, stored / seconds);
    }
    out.flush();
    if (lost != sent - stored) {
      throw new IOException(
          "the gateway reports " + lost + " lost, but sent minus stored is " + (sent - stored));
    }
  }

  private long sendEvenly(Phase phase, Consumer<byte[]> socket) throws InterruptedException {
    long job = random.nextLong();
    List<DatagramWriter> writers =
        IntStream.range(0, RANKS).mapToObj(rank -> writer(rank, socket)).toList();
    List<UdpWorkload> loads =
        IntStream.range(0, RANKS).mapToObj(rank -> new UdpWorkload(job, rank)).toList();
    long startNs = System.nanoTime();
    for (long sent = 0; sent < records; sent++) {
      int rank = (int) (sent % RANKS);
      if (phase == Phase.SPANS) {
        writers.get(rank).add(loads.get(rank).span());
      } else {
        writers.get(rank).add(loads.get(rank).collective());
      }
      if (sent % 512 == 0) {
        LockSupport.parkNanos(startNs + (long) (sent * 1e9 / rate) - System.nanoTime());
      }
    }
    finish(writers);
    return records;
  }

  /**
   * One run of a sender whose id stays the same. Datagrams are dropped, repeated and shuffled, the
   * tail is lost, and the rest goes in one burst that the kernel's buffer is unlikely to hold.
   */
  private long sendBadly(Consumer<byte[]> socket) throws InterruptedException {
    int count = 600_000;
    List<byte[]> datagrams = new ArrayList<>();
    DatagramWriter writer = writer(0, datagrams::add);
    UdpWorkload load = new UdpWorkload(random.nextLong(), 0);
    for (int i = 0; i < count; i += 2) {
      writer.add(load.span());
      writer.add(load.collective());
    }
    writer.flush();
    int kept = datagrams.size() - 5;
    for (int i = 0; i < kept; i++) {
      Collections.swap(datagrams, i, random.nextInt(i, Math.min(kept, i + 8)));
      int chance = random.nextInt(100);
      for (int copies = chance == 0 ? 0 : chance == 1 ? 2 : 1; copies > 0; copies--) {
        socket.accept(datagrams.get(i));
      }
    }
    datagrams.clear();
    finish(List.of(writer), () -> datagrams.forEach(socket));
    return count;
  }

  private static void finish(List<DatagramWriter> writers) throws InterruptedException {
    finish(writers, () -> {});
  }

  /** Heartbeats tell of a lost tail; there are several, since they can be lost too. */
  private static void finish(List<DatagramWriter> writers, Runnable deliver)
      throws InterruptedException {
    for (int beat = 0; beat < 5; beat++) {
      writers.forEach(DatagramWriter::flush);
      deliver.run();
      Thread.sleep(300);
    }
  }

  private DatagramWriter writer(int rank, Consumer<byte[]> send) {
    LongSupplier nowNs = () -> System.currentTimeMillis() * 1_000_000;
    return new DatagramWriter(
        new Sender(0, rank + 1L, nowNs.getAsLong(), Span.ABSENT, "gpu-" + rank, "bench", ""),
        token,
        Datagrams.USUAL_BYTES,
        nowNs,
        send);
  }

  private static long rows(ApiProbe probe) throws IOException, InterruptedException {
    return probe.number(
        "SELECT (SELECT count(*) FROM spans) + (SELECT count(*) FROM collective_metrics)");
  }
}
