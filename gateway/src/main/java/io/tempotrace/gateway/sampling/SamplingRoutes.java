package io.tempotrace.gateway.sampling;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.gateway.config.SamplingOptions;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.policy.Policies;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.TreeSet;

/** {@code GET /api/v1/sampling}: what an SDK needs to sample and to stamp its spans. */
public record SamplingRoutes(
    SamplingOptions options, Tiers tiers, Seeds seeds, Policies policies, Workers reads) {
  private static final int POLL_MS = 1000;

  public void mount(Router router) {
    router.get("/api/v1/sampling").handler(this::current);
  }

  private void current(RoutingContext routing) {
    int tenant = new QueryString(routing, "tenant").tenants().get(0);
    reads.submit(
        routing,
        reply -> {
          long seed = seeds.of(tenant);
          int tier = tiers.of(tenant);
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeNumberField("tenant", tenant);
                out.writeNumberField("tier", tier);
                out.writeNumberField("compute_rate", tier == 3 ? 1 : options.computeRate());
                out.writeNumberField(
                    "communication_rate", tier == 3 ? 1 : options.communicationRate());
                out.writeStringField("seed", Long.toUnsignedString(seed));
                out.writeNumberField("poll_ms", POLL_MS);
                policy(out, policies.of(tenant));
                out.writeEndObject();
              });
        });
  }

  private static void policy(JsonGenerator out, ConfidencePolicy policy) throws IOException {
    out.writeObjectFieldStart("policy");
    out.writeStringField("minimum", policy.minimum().name());
    out.writeStringField("degraded_mode", policy.degradedMode().name());
    out.writeNumberField("floor_ns", policy.floorNs());
    out.writeNumberField("ceiling_ns", policy.ceilingNs());
    out.writeArrayFieldStart("trusted");
    for (TimestampSource source : new TreeSet<>(policy.trusted())) {
      out.writeString(source.name());
    }
    out.writeEndArray();
    out.writeStringField("untrusted_action", policy.untrustedAction().name());
    out.writeNumberField("override_ns", policy.overrideNs());
    out.writeStringField("tie_break", policy.tieBreak().name());
    out.writeStringField("tier3_scope", policy.tier3Scope().name());
    out.writeEndObject();
  }
}
