package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.svd.model.ModelException;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.List;
import java.util.OptionalInt;

/** {@code /api/v1/models}: lists, trains, evaluates and rolls back a tenant's models. */
public final class ModelRoutes {
  private static final String PATH = "/api/v1/models";
  private static final String EXAMPLE = "{\"version\": 3} or {\"version\": \"rules\"}";

  private interface Action {
    JsonOutput.Content run(Learner learner, AuditLog.Actor actor) throws IOException;
  }

  private final Learning learning;
  private final Workers quick;
  private final Workers trainers;

  /** Training has workers of its own, so that a rollback never waits behind it. */
  public ModelRoutes(Learning learning, Workers quick, Workers trainers) {
    this.learning = learning;
    this.quick = quick;
    this.trainers = trainers;
  }

  public void mount(Router router) {
    router.get(PATH).handler(this::list);
    router.post(PATH + "/train").handler(routing -> answer(routing, trainers, ModelRoutes::train));
    router
        .post(PATH + "/evaluate")
        .handler(routing -> answer(routing, trainers, (learner, actor) -> evaluate(learner)));
    router
        .post(PATH + "/rollback")
        .handler(
            Bodies.upTo(
                4096,
                (routing, body) ->
                    answer(
                        routing,
                        quick,
                        (learner, actor) -> {
                          learner.rollBack(wanted(body), actor);
                          return status(learner, out -> {});
                        })));
  }

  private void list(RoutingContext routing) {
    List<Integer> scope = scope(routing);
    quick.submit(
        routing,
        reply -> {
          List<Learner.Status> statuses =
              meant(scope).stream().map(tenant -> learning.of(tenant).status()).toList();
          reply.json(
              out -> {
                out.writeStartObject();
                JsonOutput.objects(
                    out, "tenants", statuses, status -> LearningJson.status(out, status));
                out.writeEndObject();
              });
        });
  }

  private static JsonOutput.Content train(Learner learner, AuditLog.Actor actor) {
    Version version = learner.train(actor);
    return status(learner, out -> out.writeNumberField("trained", version.number()));
  }

  private static JsonOutput.Content evaluate(Learner learner) {
    Evaluation evaluation = Evaluation.of(learner);
    return status(learner, out -> LearningJson.evaluation(out, evaluation));
  }

  private static JsonOutput.Content status(Learner learner, JsonOutput.Content more) {
    return out -> {
      out.writeStartObject();
      more.writeTo(out);
      LearningJson.status(out, learner.status());
      out.writeEndObject();
    };
  }

  private void answer(RoutingContext routing, Workers workers, Action action) {
    List<Integer> scope = scope(routing);
    AuditLog.Actor actor = AuditLog.Actor.of(routing);
    workers.submit(
        routing,
        reply -> {
          List<Integer> tenants = meant(scope);
          if (tenants.size() > 1) {
            throw new ApiException(
                409,
                "ambiguous_tenant",
                "tenants " + tenants + " each have labels; add ?tenant= (--tenant)");
          }
          try {
            reply.json(action.run(learning.of(tenants.get(0)), actor));
          } catch (ModelException e) {
            // Not a 503: trying again will not help.
            throw new ApiException(409, "model_unavailable", String.valueOf(e.getMessage()));
          }
        });
  }

  private static List<Integer> scope(RoutingContext routing) {
    List<Integer> tenants = new QueryString(routing, "tenant").tenants();
    if (tenants.isEmpty()) {
      throw ApiException.forbidden("a tenant may read and change only its own models");
    }
    return tenants;
  }

  /** Those that have labelled anything, or else the first. */
  private List<Integer> meant(List<Integer> scope) {
    List<Integer> active = scope.stream().filter(learning::hasLabelled).toList();
    return active.isEmpty() ? scope.subList(0, 1) : active;
  }

  private static OptionalInt wanted(byte[] body) throws IOException {
    JsonNode request = body.length == 0 ? null : Bodies.object(body, EXAMPLE);
    if (request == null || request.isEmpty()) {
      return OptionalInt.empty();
    }
    String version = request.path("version").asText();
    if (request.size() > 1 || !version.matches("rules|[1-9][0-9]{0,8}")) {
      throw ApiException.badRequest(
          "a version is a number from 1 or the word rules, as in " + EXAMPLE);
    }
    return OptionalInt.of(version.equals("rules") ? Catalog.RULES : Integer.parseInt(version));
  }
}
