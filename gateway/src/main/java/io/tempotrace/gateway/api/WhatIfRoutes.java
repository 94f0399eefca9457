package io.tempotrace.gateway.api;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.Span;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.query.analysis.WhatIf;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * {@code POST /api/v1/traces/{id}/what-if}: the trace's duration with parts of it faster or slower.
 */
public final class WhatIfRoutes {
  private static final String EXAMPLE = "{\"changes\": [{\"rank\": 7, \"speedup\": 2}]}";
  private static final List<String> CONDITIONS = List.of("rank", "node", "operation", "link");
  private static final int MOST_CHANGES = 100;

  private final TraceLookup traces;
  private final Analyses analyses;
  private final Workers workers;

  public WhatIfRoutes(TraceLookup traces, Analyses analyses, Workers workers) {
    this.traces = traces;
    this.analyses = analyses;
    this.workers = workers;
  }

  public void mount(Router router) {
    router.post("/api/v1/traces/:id/what-if").handler(Bodies.upTo(1 << 20, this::replay));
  }

  private void replay(RoutingContext routing, byte[] body) {
    QueryString query = new QueryString(routing, "tenant", "peers");
    Supplier<Gathering> found = traces.find(routing, query);
    workers.submit(
        routing,
        reply -> {
          List<WhatIf.Change> changes = changes(Bodies.object(body, EXAMPLE));
          analyses.with(
              found.get(),
              true,
              false,
              analysis -> {
                WhatIf whatIf = new WhatIf(analysis);
                long savedNs = whatIf.durationNs(List.of()) - durationNs(whatIf, changes);
                long recordedNs = analysis.path().durationNs();
                reply.json(
                    out -> {
                      out.writeStartObject();
                      JsonOutput.number(out, "duration_ns", recordedNs);
                      JsonOutput.number(out, "replayed_ns", Math.max(0, recordedNs - savedNs));
                      JsonOutput.number(out, "saved_ns", Math.min(recordedNs, savedNs));
                      out.writeBooleanField("partial", analysis.partial());
                      out.writeEndObject();
                    });
              });
        });
  }

  private static long durationNs(WhatIf whatIf, List<WhatIf.Change> changes) {
    try {
      return whatIf.durationNs(changes);
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(String.valueOf(e.getMessage()));
    }
  }

  private static List<WhatIf.Change> changes(JsonNode request) {
    JsonNode changes = request.path("changes");
    if (!changes.isArray()
        || changes.isEmpty()
        || changes.size() > MOST_CHANGES
        || request.size() > 1) {
      throw ApiException.badRequest(
          "the body needs only \"changes\", a list of 1 to " + MOST_CHANGES + ", as in " + EXAMPLE);
    }
    return IntStream.range(0, changes.size())
        .mapToObj(i -> change(changes.get(i), "changes[" + i + "]"))
        .toList();
  }

  private static WhatIf.Change change(JsonNode change, String place) {
    long conditions = CONDITIONS.stream().filter(change::hasNonNull).count();
    double speedup = change.path("speedup").doubleValue();
    if (conditions == 0 || change.size() > conditions + 1) {
      throw ApiException.badRequest(
          place
              + " takes speedup and one or more of "
              + String.join(", ", CONDITIONS)
              + ", and nothing else");
    } else if (speedup < 0.001 || speedup > 1e6) {
      throw ApiException.badRequest(place + ".speedup must be a number from 0.001 to 1000000");
    }
    int rank =
        change.has("rank")
            ? (int)
                QueryString.number(
                    place + ".rank", change.get("rank").asText(), 0, Integer.MAX_VALUE)
            : Span.ABSENT;
    return new WhatIf.Change(
        rank, text(change, "node"), text(change, "operation"), text(change, "link"), speedup);
  }

  private static @Nullable String text(JsonNode change, String key) {
    return change.has(key) ? change.get(key).asText() : null;
  }
}
