package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.diagnosis.Incidents;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.store.SpanStore;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.model.Example;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code /api/v1/incidents/{id}/label}: says what an incident's cause truly was. */
public final class LabelRoutes {
  private static final String PATH = "/api/v1/incidents/:id/label";
  private static final String EXAMPLE = "{\"cause\": \"kv_cache_miss\"}";

  private interface Change {
    @Nullable Label make(Learner learner, TraceId id, AuditLog.Actor actor) throws IOException;
  }

  private final Learning learning;
  private final SpanStore store;
  private final Incidents incidents;
  private final Workers workers;

  public LabelRoutes(Learning learning, SpanStore store, Incidents incidents, Workers workers) {
    this.learning = learning;
    this.store = store;
    this.incidents = incidents;
    this.workers = workers;
  }

  public void mount(Router router) {
    router
        .put(PATH)
        .handler(
            Bodies.upTo(
                4096,
                (routing, body) ->
                    answer(
                        routing, (learner, id, actor) -> label(learner, id, cause(body), actor))));
    router
        .delete(PATH)
        .handler(
            routing ->
                answer(
                    routing,
                    (learner, id, actor) -> {
                      learner.unlabel(id, actor);
                      return null;
                    }));
  }

  private void answer(RoutingContext routing, Change change) {
    List<Integer> tenants = new QueryString(routing, "tenant").tenants();
    TraceId id = QueryString.parsed(routing.pathParam("id"), TraceId::parse);
    AuditLog.Actor actor = AuditLog.Actor.of(routing);
    workers.submit(
        routing,
        reply -> {
          Learner learner = learning.of(owner(id, tenants));
          Label label = change.make(learner, id, actor);
          reply.json(out -> LearningJson.label(out, learner, id, label));
        });
  }

  private Label label(Learner learner, TraceId id, Cause cause, AuditLog.Actor actor)
      throws IOException {
    Label old = learner.labels.get(id);
    Example example =
        old != null ? old.example().labelled(cause) : example(learner.tenant, id, cause);
    Label label = learner.label(id, example, actor);
    learning.retrainIfDue(learner.tenant);
    return label;
  }

  private Example example(int tenant, TraceId id, Cause cause) throws IOException {
    return incidents
        .diagnose(tenant, id)
        .map(diagnosis -> Example.of(diagnosis.evidence(), diagnosis.blame(), cause))
        .orElseThrow(
            () ->
                new ApiException(
                    422,
                    "not_an_incident",
                    "trace "
                        + id
                        + " missed no objective; the view incidents lists those that did"));
  }

  /** A label outlives its trace, and can still be changed then. */
  private int owner(TraceId id, List<Integer> tenants) {
    List<Integer> stored = store.tenantsOf(id);
    return Gathering.soleOwner(
        id,
        tenants.stream()
            .filter(tenant -> stored.contains(tenant) || learning.of(tenant).labels.get(id) != null)
            .toList());
  }

  private static Cause cause(byte[] body) throws IOException {
    JsonNode request = Bodies.object(body, EXAMPLE);
    if (request.size() != 1 || !request.path("cause").isTextual()) {
      throw ApiException.badRequest(
          "the body must have a cause and nothing else, as in " + EXAMPLE);
    }
    try {
      return Label.cause(request.path("cause").asText());
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(String.valueOf(e.getMessage()));
    }
  }
}
