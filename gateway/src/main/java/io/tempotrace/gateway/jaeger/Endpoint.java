package io.tempotrace.gateway.jaeger;

import static java.util.Objects.requireNonNull;

import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.query.sql.QueryException;
import io.vertx.core.Context;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.ext.web.RoutingContext;
import java.util.List;

/** One route of Jaeger's API. Its errors have the fields of Jaeger's form beside those of ours. */
record Endpoint(Workers workers, Plan plan) implements Handler<RoutingContext> {
  /** Reads the request on its event loop, and returns the part that blocks. */
  interface Plan {
    Workers.Task of(RoutingContext routing, JaegerQuery query);
  }

  @Override
  public void handle(RoutingContext routing) {
    Context context = requireNonNull(Vertx.currentContext());
    try {
      Workers.Task task = plan.of(routing, new JaegerQuery(routing));
      workers.submit(
          routing,
          reply -> {
            try {
              task.answer(reply);
            } catch (ApiException | QueryException e) {
              if (routing.response().headWritten()) {
                throw e;
              }
              context.runOnContext(now -> refuse(routing, ApiException.of(e)));
            }
          });
    } catch (ApiException e) {
      refuse(routing, e);
    }
  }

  private static void refuse(RoutingContext routing, ApiException error) {
    String message = String.valueOf(error.getMessage());
    error.sendTo(
        routing.request(),
        out -> {
          out.writeStartObject();
          if (!routing.normalizedPath().startsWith("/api/v3/")) {
            out.writeNullField("data");
            V1Json.ending(out, 0, List.of(new V1Json.Problem(error.status(), message, null)));
          }
          out.writeObjectFieldStart("error");
          out.writeNumberField("httpCode", error.status());
          out.writeStringField("code", error.code());
          out.writeStringField("message", message);
          out.writeEndObject();
          out.writeEndObject();
        });
  }
}
