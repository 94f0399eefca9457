package io.tempotrace.gateway.api;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.hierarchy.HierarchyStatus;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.ClockJson;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.LongSupplier;

/** {@code /api/v1/clocks}: what the hosts' agents report, and the hierarchy's bounds. */
public final class ClockRoutes {
  private final ClockSampleFiles files;
  private final ClockHistory history;
  private final Topology topology;
  private final LongSupplier clockMs;
  private final Workers workers;

  public ClockRoutes(
      ClockSampleFiles files,
      ClockHistory history,
      Topology topology,
      LongSupplier clockMs,
      Workers workers) {
    this.files = files;
    this.history = history;
    this.topology = topology;
    this.clockMs = clockMs;
    this.workers = workers;
  }

  public void mount(Router router) {
    router.post("/api/v1/clocks/samples").handler(Bodies.upTo(8 << 20, this::report));
    router.get("/api/v1/clocks/samples").handler(this::samples);
    router.get("/api/v1/clocks/bound").handler(this::bound);
    router.get("/api/v1/clocks").handler(this::overview);
  }

  private void report(RoutingContext routing, byte[] body) {
    workers.submit(
        routing,
        reply -> {
          List<ClockSample> samples;
          try {
            samples = ClockSampleJson.read(Bodies.object(body, "{\"samples\": [...]}"));
          } catch (IllegalArgumentException e) {
            throw ApiException.badRequest(String.valueOf(e.getMessage()));
          }
          if (history.nodes().size() >= ClockHistory.MAX_NODES
              && !samples.stream().map(ClockSample::node).allMatch(history.nodes()::contains)) {
            throw new ApiException(
                422,
                "too_many_nodes",
                "at most " + ClockHistory.MAX_NODES + " hosts may report at once");
          }
          files.append(samples);
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeNumberField("accepted", samples.size());
                out.writeEndObject();
              });
        });
  }

  private void samples(RoutingContext routing) {
    QueryString query = new QueryString(routing, "node", "from", "to", "limit");
    String node = query.required("node");
    long fromNs = query.timeNs("from", 0);
    long toNs = Math.max(fromNs, query.timeNs("to", Long.MAX_VALUE));
    long limit = query.number("limit", 1, ClockSampleJson.MAX_SAMPLES, 1000);
    workers.submit(
        routing,
        reply -> {
          List<ClockSample> newest =
              history
                  .samples(node)
                  .subMap(fromNs, true, toNs, false)
                  .descendingMap()
                  .values()
                  .stream()
                  .limit(limit)
                  .sorted(Comparator.comparingLong(ClockSample::timeNs))
                  .toList();
          reply.json(out -> ClockSampleJson.write(out, newest));
        });
  }

  private void bound(RoutingContext routing) {
    QueryString query = new QueryString(routing, "a", "b", "at");
    String a = query.required("a");
    String b = query.required("b");
    long atNs = query.timeNs("at", nowNs());
    workers.submit(
        routing,
        reply -> {
          PairBound bound = HierarchyStatus.at(atNs, topology, history).between(a, b);
          if (bound == null) {
            throw ApiException.notFound(
                "the topology has no host " + Excerpts.quote(topology.rackOf(a) == null ? a : b));
          }
          reply.json(out -> ClockJson.bound(out, bound));
        });
  }

  private void overview(RoutingContext routing) {
    QueryString query = new QueryString(routing, "at");
    long atNs = query.timeNs("at", nowNs());
    boolean latest = query.text("at") == null;
    workers.submit(
        routing,
        reply -> {
          // A host whose clock is ahead of ours has its newest sample in our future.
          List<ClockSample> current =
              history.nodes().stream()
                  .sorted()
                  .map(node -> history.samples(node).floorEntry(latest ? Long.MAX_VALUE : atNs))
                  .filter(Objects::nonNull)
                  .map(entry -> entry.getValue().asOf(atNs))
                  .toList();
          reply.json(
              out -> ClockJson.overview(out, current, HierarchyStatus.at(atNs, topology, history)));
        });
  }

  private long nowNs() {
    return clockMs.getAsLong() * 1_000_000;
  }
}
