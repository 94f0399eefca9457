package io.tempotrace.gateway.api;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.stitch.Asker;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.gateway.stitch.Peers;
import io.tempotrace.store.SpanStore;
import io.vertx.ext.web.RoutingContext;
import java.util.function.Supplier;

/** Finds the trace that a request's path names, here or with the peers. */
public record TraceLookup(SpanStore store, Peers peers) {
  public TraceLookup(SpanStore store) {
    this(store, Peers.none());
  }

  static TraceId id(RoutingContext routing) {
    return QueryString.parsed(routing.pathParam("id"), TraceId::parse);
  }

  /** Reads the request now; the supplier blocks. */
  public Supplier<Gathering> find(RoutingContext routing, QueryString query) {
    TraceId id = id(routing);
    Asker asker = Asker.of(routing, query);
    return () -> new Gathering(store, peers, asker, id);
  }
}
