package io.tempotrace.lab.load;

import io.tempotrace.core.span.Hashes;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URI;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "queries",
    description =
        "Times searches and group-bys on a gateway that 'load' has filled, also while more spans come.")
public final class QueriesCommand implements Callable<Integer> {
  private interface Query {
    void ask(int round) throws IOException, InterruptedException;
  }

  @Spec private CommandSpec spec;

  @Option(names = "--api")
  private URI api = URI.create("http://127.0.0.1:4318");

  @Option(names = "--rate", description = "Spans a second to send meanwhile.")
  private long rate;

  @Option(names = "--rounds", description = "How often each query is asked.")
  private int rounds = 100;

  @Option(names = "--only", description = "Only the queries in whose names this pattern is found.")
  private Pattern only = Pattern.compile("");

  @Override
  public Integer call() throws IOException, InterruptedException, ExecutionException {
    if (rate < 0 || rounds < 1) {
      throw new ParameterException(
          spec.commandLine(), "--rate must be at least 0, and --rounds at least 1");
    }
    PrintWriter out = spec.commandLine().getOut();
    ApiProbe probe = new ApiProbe(api);
    long spans = probe.spanCount();
    // What is sent meanwhile lies later, so each round reads the same spans.
    long untilNs = probe.number("SELECT max(start_ns) + 1 FROM spans");
    Map<String, Query> queries = queries(probe, spans, untilNs, rate > 0);
    queries.keySet().removeIf(name -> !only.matcher(name).find());
    out.printf("%,d spans; median and 99th percentile of %d%n", spans, rounds);
    try (Feed feed =
        new Feed(api, new Workload(untilNs, untilNs), rate == 0 ? 0 : Long.MAX_VALUE, 4, rate)) {
      for (Map.Entry<String, Query> query : queries.entrySet()) {
        double[] timesMs = new double[rounds];
        for (int round = 0; round < rounds; round++) {
          long startNs = System.nanoTime();
          query.getValue().ask(round);
          timesMs[round] = (double) (System.nanoTime() - startNs) / 1e6;
        }
        Arrays.sort(timesMs);
        out.printf(
            "%-36s %,7.0f ms %,7.0f ms%n",
            query.getKey(), timesMs[rounds / 2], timesMs[(int) Math.ceil(rounds * 0.99) - 1]);
        out.flush();
      }
      feed.finish();
      out.printf(
          "meanwhile: %,d spans, %,.0f a second%n",
          feed.spans(), (double) feed.spans() / feed.seconds());
    }
    out.flush();
    return 0;
  }

  private static Map<String, Query> queries(
      ApiProbe probe, long spans, long untilNs, boolean growing) {
    long steps = Math.max(1, spans / Workload.SPANS_PER_STEP);
    String groupBy =
        "SELECT sum(n) FROM (SELECT %s, count(*) AS n, avg(duration_ns) FROM spans"
            + (growing ? " WHERE start_ns < " + untilNs : "")
            + " GROUP BY ALL)";
    Map<String, Query> queries = new LinkedHashMap<>();
    queries.put(
        "search, a common attribute value",
        round -> require(probe.search("layer=" + round % 96, untilNs) == 20));
    queries.put(
        "search, a rare one",
        round ->
            require(
                probe.search("step=" + Math.floorMod(Hashes.mix(round), steps), untilNs) == 20));
    queries.put(
        "search, one that no span has",
        round -> require(probe.search("tt.kernel_name=absent_" + round, untilNs) == 0));
    queries.put(
        "group by name", round -> require(probe.number(groupBy.formatted("name")) == spans));
    queries.put(
        "group by service and name",
        round -> require(probe.number(groupBy.formatted("service, name")) == spans));
    queries.put(
        "group by an attribute",
        round -> require(probe.number(groupBy.formatted("attributes->>'layer'")) == spans));
    return queries;
  }

  private static void require(boolean right) throws IOException {
    if (!right) {
      throw new IOException(
          "a query gave the wrong count; the gateway must hold only what 'load' sent");
    }
  }
}
