package io.tempotrace.gateway.api;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.store.SpanStore;
import io.vertx.ext.web.RoutingContext;
import java.util.List;

/** Finds the trace that a request's path names. */
public record TraceLookup(SpanStore store) {
  static TraceId id(RoutingContext routing) {
    return QueryString.parsed(routing.pathParam("id"), TraceId::parse);
  }

  /** Blocks. */
  int owner(TraceId id, QueryString query) {
    List<Integer> wanted = query.tenants();
    List<Integer> owners = store.tenantsOf(id).stream().filter(wanted::contains).toList();
    if (owners.isEmpty()) {
      throw ApiException.notFound("there is no trace " + id);
    } else if (owners.size() > 1) {
      throw new ApiException(
          409,
          "ambiguous_trace",
          "tenants " + owners + " each have a trace " + id + "; add ?tenant=");
    }
    return owners.get(0);
  }
}
