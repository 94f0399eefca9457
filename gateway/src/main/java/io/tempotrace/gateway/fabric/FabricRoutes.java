package io.tempotrace.gateway.fabric;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.delay.PathDelay;
import io.tempotrace.collector.delay.PortLoad;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.gateway.config.FabricOptions;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** {@code /api/v1/fabric}: the delay map, for the operator and the network team. */
public record FabricRoutes(
    DelayMap map, FabricNames fabric, FabricOptions options, LongSupplier clockNs, Workers reads) {
  private static final long USUAL_WINDOW_NS = 10_000_000_000L;

  public void mount(Router router) {
    router.get("/api/v1/fabric").handler(this::overview);
    router.get("/api/v1/fabric/paths").handler(this::paths);
  }

  private void overview(RoutingContext routing) {
    QueryString query = new QueryString(routing, "window", "limit");
    long windowNs = windowNs(query);
    long limit = query.number("limit", 0, 1_000_000, 10_000);
    reads.submit(
        routing,
        reply -> {
          List<PortLoad> ports = map.ports(clockNs.getAsLong() - windowNs, options.congestedNs());
          DelayMap.Counts counts = map.counts();
          reply.json(
              out -> {
                FabricJson json = new FabricJson(out, fabric);
                out.writeStartObject();
                out.writeNumberField("window_ns", windowNs);
                out.writeNumberField("flows", counts.flows());
                JsonOutput.number(out, "untracked_flow_reports", counts.untrackedFlowReports());
                JsonOutput.number(out, "untracked_port_reports", counts.untrackedPortReports());
                JsonOutput.objects(
                    out,
                    "congested",
                    ports.stream().filter(PortLoad::congested).limit(limit).toList(),
                    json::link);
                json.switches(ports);
                JsonOutput.objects(out, "links", ports.stream().limit(limit).toList(), json::link);
                out.writeBooleanField("truncated", ports.size() > limit);
                out.writeEndObject();
              });
        });
  }

  private void paths(RoutingContext routing) {
    QueryString query =
        new QueryString(routing, "window", "limit", "source", "destination", "switch", "port");
    long windowNs = windowNs(query);
    long limit = query.number("limit", 0, 100_000, 1000);
    String source = query.text("source");
    String destination = query.text("destination");
    String name = query.text("switch");
    long port = query.number("port", 0, 0xFFFF_FFFFL, -1);
    Predicate<PathDelay.Step> wanted =
        step ->
            (port < 0 || step.egressPort() == port)
                && (name == null
                    || name.equals(fabric.nameOf(step.switchId()))
                    || name.equals(Long.toString(step.switchId())));
    reads.submit(
        routing,
        reply -> {
          long nowNs = clockNs.getAsLong();
          long staleNs = nowNs - options.tadc().staleAfter().toNanos();
          List<PathDelay> paths =
              map.paths(nowNs - windowNs).stream()
                  .filter(path -> matches(source, path.flow().source()))
                  .filter(path -> matches(destination, path.flow().destination()))
                  .filter(path -> path.steps().stream().anyMatch(wanted))
                  .sorted(Comparator.comparingLong(path -> -path.delay().meanNs()))
                  .toList();
          reply.json(
              out -> {
                FabricJson json = new FabricJson(out, fabric);
                out.writeStartObject();
                JsonOutput.objects(
                    out,
                    "paths",
                    paths.stream().limit(limit).toList(),
                    path ->
                        json.path(
                            path, path.delay().lastNs() < staleNs, options.tadc().staleBoundNs()));
                out.writeBooleanField("truncated", paths.size() > limit);
                out.writeEndObject();
              });
        });
  }

  private boolean matches(@Nullable String wanted, Flow.Address address) {
    return wanted == null
        || wanted.equals(fabric.hostAt(address))
        || wanted.equalsIgnoreCase(address.toString());
  }

  private static long windowNs(QueryString query) {
    long windowNs = query.durationNs("window", USUAL_WINDOW_NS);
    if (windowNs <= 0 || windowNs > DelayMap.RECENT.toNanos()) {
      throw ApiException.badRequest(
          "window must be above 0 and at most 60s; the view path_delays reaches further back");
    }
    return windowNs;
  }
}
