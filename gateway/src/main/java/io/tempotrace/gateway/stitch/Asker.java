package io.tempotrace.gateway.stitch;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Labels;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.QueryString;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Who wants a trace, and how far to look for it.
 *
 * @param tenants those of which it may be
 * @param authorization the caller's own header, for peers that have no token configured
 */
public record Asker(
    Caller caller, List<Integer> tenants, @Nullable String authorization, Reach reach) {
  /** The parameter {@code peers}. */
  public enum Reach {
    /** Those that the trace points to. */
    AUTO,
    ALL,
    /** The trace as it is stored here. */
    NONE
  }

  public static Asker of(RoutingContext routing, QueryString query) {
    return new Asker(
        Caller.of(routing),
        query.tenants(),
        routing.request().getHeader("authorization"),
        requireNonNull(Labels.find(Reach.class, query.oneOf("peers", "auto", "all", "none"))));
  }

  @Override
  public String toString() {
    return caller.toString();
  }
}
