package io.tempotrace.lab.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Loads one server, checks that it holds every span, and measures what they cost it.
 *
 * @param analysed whether to measure ours again, once it has analysed every trace
 */
record Trial(
    Workload workload,
    long requests,
    int connections,
    int lookups,
    Duration most,
    boolean analysed,
    PrintWriter out) {
  /** Longer than the rest that the gateway takes after a burst. */
  private static final int STALLED_SECONDS = 360;

  /** NaN where the contender gave no means to measure it. */
  record Result(double spansPerCpuSecond, double bytesPerSpan, double peakMib, double byIdMs) {}

  Result run(Contender contender) throws IOException, InterruptedException, ExecutionException {
    ServerProcess server = contender.pid() == null ? null : new ServerProcess(contender.pid());
    ApiProbe probe = contender.api() == null ? null : new ApiProbe(contender.api());
    boolean ours = contender.kind() == Contender.Kind.TEMPOTRACE;
    long before = probe != null && ours ? probe.spanCount() : 0;
    Duration cpuBefore = server == null ? Duration.ZERO : server.cpu();
    long sent = send(contender.url(), server);
    // Ours is counted first, since that seals; a peer's check would add its queries to its CPU.
    if (probe != null && ours) {
      requireAll(probe.spanCount() - before, sent);
    }
    double rate = Double.NaN;
    double peakMib = Double.NaN;
    if (server != null) {
      server.awaitIdle();
      double seconds = (double) server.cpu().minus(cpuBefore).toNanos() / 1e9;
      rate = (double) sent / seconds;
      peakMib = server.memoryMib("VmHWM");
      out.printf("server CPU:   %.1f s, %,.0f spans per CPU-second%n", seconds, rate);
      out.printf("peak memory:  %,.0f MiB resident, with child processes%n", peakMib);
    }
    double bytes =
        contender.data() == null
            ? Double.NaN
            : (double) allocatedBytes(contender.data()) / (double) sent;
    if (contender.data() != null) {
      out.printf("disk:         %.1f bytes a span%n", bytes);
    }
    double byIdMs =
        probe == null
            ? Double.NaN
            : lookUp(probe, contender.kind(), sent / Workload.SPANS_PER_TRACE);
    if (probe != null && !ours) {
      requireAll(
          probe.peerSpanCount(contender.kind(), workload, sent / Workload.SPANS_PER_TRACE), sent);
    }
    out.flush();
    if (analysed && ours && probe != null && server != null) {
      awaitAnalyses(probe, sent / Workload.SPANS_PER_TRACE);
      double seconds = (double) server.cpu().minus(cpuBefore).toNanos() / 1e9;
      out.printf(
          "all analysed: %.1f s, %,.0f spans per CPU-second", seconds, (double) sent / seconds);
      if (contender.data() != null) {
        out.printf(
            ", %.1f bytes a span", (double) allocatedBytes(contender.data()) / (double) sent);
      }
      out.println();
      out.flush();
    }
    return new Result(rate, bytes, peakMib, byIdMs);
  }

  private static void awaitAnalyses(ApiProbe probe, long traces)
      throws IOException, InterruptedException {
    long done = probe.tracesAnalysed();
    for (int stalled = 0; done < traces; ) {
      Thread.sleep(1000);
      long before = done;
      done = probe.tracesAnalysed();
      stalled = done == before ? stalled + 1 : 0;
      if (stalled > STALLED_SECONDS) {
        throw new IOException("only " + done + " traces were analysed; is analysis.background on?");
      }
    }
  }

  private long send(URI url, @Nullable ServerProcess server)
      throws InterruptedException, ExecutionException, IOException {
    try (Feed feed = new Feed(url, workload, requests, connections, 0)) {
      for (int minute = 1; !feed.await(Duration.ofMinutes(1)); minute++) {
        out.printf(
            "minute %2d:    %,d spans, %,.0f MiB resident%n",
            minute, feed.spans(), server == null ? Double.NaN : server.memoryMib("VmRSS"));
        out.flush();
        if (minute >= most.toMinutes()) {
          break;
        }
      }
      feed.finish();
      out.printf(
          "acknowledged: %,d spans in %.1f s, %,.0f a second, %d retries%n",
          feed.spans(), feed.seconds(), (double) feed.spans() / feed.seconds(), feed.retries());
      return feed.spans();
    }
  }

  private void requireAll(long stored, long sent) throws IOException {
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

  private double lookUp(ApiProbe probe, Contender.Kind kind, long traces)
      throws IOException, InterruptedException {
    SplittableRandom random = new SplittableRandom(traces);
    long[] timesNs = new long[lookups];
    for (int i = 0; i < lookups; i++) {
      timesNs[i] =
          probe.fetchNs(kind, workload.traceId(random.nextLong(traces)), Workload.SPANS_PER_TRACE);
    }
    Arrays.sort(timesNs);
    out.printf(
        "trace by id:  %.1f ms median, %.1f ms at the 99th percentile, of %d%n",
        (double) timesNs[lookups / 2] / 1e6, (double) timesNs[lookups * 99 / 100] / 1e6, lookups);
    return (double) timesNs[lookups / 2] / 1e6;
  }

  /** By {@code du}, since Badger's files are sparse and far longer than what they take. */
  private static long allocatedBytes(Path folder) throws IOException {
    Process du =
        new ProcessBuilder("du", "-sk", folder.toAbsolutePath().toString())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    String said = new String(du.getInputStream().readAllBytes(), UTF_8);
    if (!said.matches("(?s)[0-9]+\\s.*")) {
      throw new IOException("cannot measure the folder " + folder);
    }
    return 1024 * Long.parseLong(said.replaceFirst("(?s)\\s.*", ""));
  }
}
