package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.policy.Policies;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.function.IntConsumer;

/** {@code /api/v1/policies/{tenant}}: reads, sets and removes a tenant's confidence policy. */
public final class PolicyRoutes {
  private static final String PATH = "/api/v1/policies/:tenant";
  private static final int MAX_BYTES = 64 << 10;

  private final Policies policies;
  private final Workers workers;

  public PolicyRoutes(Policies policies, Workers workers) {
    this.policies = policies;
    this.workers = workers;
  }

  public void mount(Router router) {
    router.get(PATH).handler(routing -> answer(routing, tenant -> {}));
    router
        .put(PATH)
        .handler(
            Bodies.upTo(
                MAX_BYTES,
                (routing, body) ->
                    answer(
                        routing,
                        tenant ->
                            policies.set(
                                tenant,
                                permitted(routing, tenant, parse(tenant, body)),
                                AuditLog.Actor.of(routing)))));
    router
        .delete(PATH)
        .handler(
            routing ->
                answer(routing, tenant -> policies.set(tenant, null, AuditLog.Actor.of(routing))));
  }

  /** Makes the change, and answers with the policy then in force: as YAML if that is asked for. */
  private void answer(RoutingContext routing, IntConsumer change) {
    int tenant =
        (int) QueryString.number("the tenant", routing.pathParam("tenant"), 0, Tenants.COUNT - 1);
    if (!Caller.of(routing).tenants().contains(tenant)) {
      throw ApiException.forbidden("a tenant may read and change only its own policy");
    }
    boolean asYaml = requireNonNullElse(routing.request().getHeader("accept"), "").contains("yaml");
    workers.submit(
        routing,
        reply -> {
          change.accept(tenant);
          Policies.Current current = policies.current(tenant);
          String yaml = PolicyYaml.write(tenant, current.policy());
          if (asYaml) {
            reply.send("application/yaml", out -> out.write(yaml.getBytes(UTF_8)));
            return;
          }
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeNumberField("tenant", tenant);
                out.writeStringField("source", Labels.of(current.source()));
                out.writeStringField("yaml", yaml);
                out.writeEndObject();
              });
        });
  }

  private ConfidencePolicy permitted(RoutingContext routing, int tenant, ConfidencePolicy policy) {
    // A tenant may send back what the operator has set.
    if (!Caller.of(routing).isOperator()
        && policy.tier3Scope() == ConfidencePolicy.Tier3Scope.CLUSTER
        && policies.of(tenant).tier3Scope() != ConfidencePolicy.Tier3Scope.CLUSTER) {
      throw ApiException.forbidden("only the operator may set tier3_scope: CLUSTER");
    }
    return policy;
  }

  private static ConfidencePolicy parse(int tenant, byte[] body) {
    try {
      return PolicyYaml.readFor(
          tenant, YamlValue.parse(TextInput.readAll(new ByteArrayInputStream(body), MAX_BYTES)));
    } catch (InvalidYamlException | IOException e) {
      throw new ApiException(400, "invalid_policy", e.getMessage() + "; the earlier policy stays");
    }
  }
}
