package io.tempotrace.gateway.switches;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.http.Requests;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.p4.entries.EntityText;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Schema;
import io.vertx.core.Handler;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import p4.v1.P4RuntimeOuterClass.Update;

/** {@code /api/v1/p4}: the switches' state, and roll-outs of pipelines and entries. */
public final class P4Routes {
  public static final int MAX_BODY_BYTES = 128 << 20;
  private static final int UPDATES_SHOWN = 100;

  private final Switches switches;
  private final Workers workers;

  /** Bounds the bodies in memory. Two, as one's permit may outlast its answer by a moment. */
  private final Semaphore uploads = new Semaphore(2);

  public P4Routes(Switches switches, Workers workers) {
    this.switches = switches;
    this.workers = workers;
  }

  public void mount(Router router) {
    router.get("/api/v1/p4/switches").handler(this::status);
    router
        .get("/api/v1/p4/switches/:name/entries")
        .handler(
            routing ->
                workers.submit(
                    routing,
                    reply -> {
                      byte[] file = switches.entriesOf(routing.pathParam("name")).getBytes(UTF_8);
                      reply.send("application/yaml", out -> out.write(file));
                    }));
    router.post("/api/v1/p4/load").handler(change(MAX_BODY_BYTES, true));
    router.post("/api/v1/p4/entries").handler(change(2 * YamlValue.MAX_BYTES, false));
  }

  /** On the event loop: it waits for nothing, not even for a worker. */
  private void status(RoutingContext routing) {
    byte[] json =
        JsonOutput.bytes(
            out -> {
              out.writeStartObject();
              JsonOutput.objects(out, "switches", switches.status(), status -> write(out, status));
              out.writeEndObject();
            });
    Requests.answer(routing.request(), 200, Reply.JSON, Buffer.buffer(json));
  }

  private Handler<RoutingContext> change(int maxBytes, boolean load) {
    Handler<RoutingContext> reader =
        Bodies.upTo(maxBytes, (routing, body) -> rollOut(routing, body, load));
    return routing -> {
      if (!uploads.tryAcquire()) {
        throw Switches.busy();
      }
      routing.addEndHandler(ended -> uploads.release());
      reader.handle(routing);
    };
  }

  private void rollOut(RoutingContext routing, byte[] body, boolean load) {
    AuditLog.Actor actor = AuditLog.Actor.of(routing);
    workers.submit(
        routing,
        reply -> {
          Order order =
              OrderJson.read(
                  Bodies.object(body, "{\"entries\": \"...\", \"dry_run\": true}"), load);
          Rollout.Result result = switches.rollOut(order, actor);
          routing.response().setStatusCode(result.failure() == null ? 200 : 502);
          reply.json(
              out -> {
                out.writeStartObject();
                if (result.failure() != null) {
                  out.writeObjectFieldStart("error");
                  out.writeStringField("code", "rollout_failed");
                  out.writeStringField("message", result.failure());
                  out.writeEndObject();
                }
                out.writeBooleanField("dry_run", order.dryRun());
                JsonOutput.objects(out, "switches", result.steps(), step -> write(out, step));
                out.writeEndObject();
              });
        });
  }

  private static void write(JsonGenerator out, SwitchStatus status) throws IOException {
    Desired desired = status.desired();
    out.writeStringField("name", status.name());
    out.writeStringField("address", status.options().server().address());
    out.writeStringField("target", Labels.of(status.options().packing()));
    out.writeStringField("state", Labels.of(status.standing()));
    out.writeStringField("election_id", status.electionId().toString());
    out.writeStringField(
        "cookie", status.cookie().isEmpty() ? null : Pipeline.label(status.cookie().getAsLong()));
    out.writeBooleanField("in_sync", status.inSync());
    if (desired == null) {
      out.writeNullField("desired");
    } else {
      out.writeObjectFieldStart("desired");
      out.writeStringField("cookie", Pipeline.label(desired.pipeline().cookie()));
      out.writeNumberField("tables", desired.pipeline().schema().info().getTablesCount());
      out.writeNumberField("actions", desired.pipeline().schema().info().getActionsCount());
      out.writeNumberField("entries", desired.entities().size());
      out.writeEndObject();
    }
    out.writeNumberField("packet_ins", status.packetIns());
    out.writeNumberField("digests", status.digests());
    out.writeStringField("problem", status.problem());
  }

  private static void write(JsonGenerator out, Step step) throws IOException {
    Schema schema = step.wanted.pipeline().schema();
    out.writeStringField("name", step.target.name);
    out.writeStringField("outcome", Labels.of(step.outcome));
    out.writeStringField("cookie", Pipeline.label(step.wanted.pipeline().cookie()));
    out.writeNumberField("tables", schema.info().getTablesCount());
    out.writeNumberField("actions", schema.info().getActionsCount());
    out.writeBooleanField("load", step.loads);
    out.writeNumberField("inserts", step.difference.count(Update.Type.INSERT));
    out.writeNumberField("modifies", step.difference.count(Update.Type.MODIFY));
    out.writeNumberField("deletes", step.difference.count(Update.Type.DELETE));
    out.writeArrayFieldStart("updates");
    for (Update update : step.difference.updates().stream().limit(UPDATES_SHOWN).toList()) {
      out.writeString(new EntityText(schema).update(update));
    }
    out.writeEndArray();
    out.writeStringField("error", step.error);
    out.writeStringField("warning", step.warning);
  }
}
