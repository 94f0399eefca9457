package io.tempotrace.gateway.stitch;

import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.query.stitch.Window;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.table.Rows;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;

/** What other gateways ask of this one. It answers from its own store only, so no loop can form. */
public final class PeerRoutes {
  static final String TRACES = "/api/v1/stitch/traces/";
  static final String BOUNDARIES = "/api/v1/stitch/boundaries";

  /** A span's field names and numbers on the wire. */
  static final int BYTES_PER_SPAN = 400;

  private static final Set<TextField> FOR_JOINING =
      EnumSet.of(
          TextField.NODE,
          TextField.KIND,
          TextField.TS_SOURCE,
          TextField.CLK_QUALITY,
          TextField.ATTRIBUTES);

  private final LocalSpans local;
  private final long maxBytes;
  private final Workers workers;

  /** The workers must never wait for a peer, or two busy gateways would wait for each other. */
  public PeerRoutes(SpanStore store, long maxBytes, Workers workers) {
    this.local = new LocalSpans(store);
    this.maxBytes = maxBytes;
    this.workers = workers;
  }

  public void mount(Router router) {
    router.get(TRACES + ":id").handler(this::trace);
    router.get(BOUNDARIES).handler(this::boundaries);
  }

  private void trace(RoutingContext routing) {
    List<Integer> tenants = new QueryString(routing, "tenant").tenants();
    TraceId id = QueryString.parsed(routing.pathParam("id"), TraceId::parse);
    answer(
        routing,
        tenants,
        EnumSet.allOf(TextField.class),
        tenant -> local.trace(tenant, id, maxBytes / 2));
  }

  private void boundaries(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "from", "to");
    Window window =
        new Window(
            QueryString.number("from", query.required("from"), 0, Long.MAX_VALUE),
            QueryString.number("to", query.required("to"), 0, Long.MAX_VALUE));
    if (query.tenants().size() > 1) {
      throw ApiException.badRequest("the parameter tenant is missing");
    }
    answer(routing, query.tenants(), FOR_JOINING, tenant -> local.boundaries(tenant, window));
  }

  private void answer(
      RoutingContext routing,
      List<Integer> tenants,
      Set<TextField> texts,
      IntFunction<MarkedSpans.Found> find) {
    Caller caller = Caller.of(routing);
    workers.submit(
        routing,
        reply -> {
          List<MarkedSpans.Found> found = tenants.stream().map(find::apply).toList();
          PeerWire.Answer answer =
              new PeerWire.Answer(
                  found.stream()
                      .map(MarkedSpans.Found::rows)
                      .reduce(Rows.all(List.of()), Rows::concat),
                  found.stream().allMatch(MarkedSpans.Found::complete),
                  tenants);
          reply.json(out -> PeerWire.write(out, answer, texts, caller));
        });
  }
}
