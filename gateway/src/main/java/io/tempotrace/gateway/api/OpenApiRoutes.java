package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.http.Workers;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.Load;
import org.snakeyaml.engine.v2.api.LoadSettings;

/** {@code GET /api/v1/openapi.json}: the YAML resources under {@code openapi/}, as one document. */
public final class OpenApiRoutes {
  private static final List<String> TOPICS =
      List.of(
          "common",
          "ingest",
          "traces",
          "analysis",
          "diagnosis",
          "sql",
          "clocks",
          "fabric",
          "jaeger",
          "pages");

  private final Workers reads;

  /** Made when first asked for, so that it does not slow every start. */
  private byte @Nullable [] document;

  public OpenApiRoutes(Workers reads) {
    this.reads = reads;
  }

  public void mount(Router router) {
    router.get("/api/v1/openapi.json").handler(this::describe);
  }

  private void describe(RoutingContext routing) {
    reads.submit(routing, reply -> reply.send(Reply.JSON, out -> out.write(document())));
  }

  private synchronized byte[] document() throws IOException {
    if (document == null) {
      document = assemble();
    }
    return document;
  }

  private static byte[] assemble() throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    ObjectNode whole = mapper.createObjectNode();
    for (String topic : TOPICS) {
      Object part =
          new Load(LoadSettings.builder().setLabel(topic + ".yaml").build())
              .loadFromString(resource("/openapi/" + topic + ".yaml"));
      whole = mapper.readerForUpdating(whole).readValue(mapper.<JsonNode>valueToTree(part));
    }
    whole.withObject("/info").put("version", resource("/tempotrace-version.txt").strip());
    for (JsonNode operation : whole.path("paths").findParents("operationId")) {
      if (!operation.path("responses").has("default")) {
        operation.withObject("/responses/default").put("$ref", "#/components/responses/Error");
      }
    }
    return mapper.writeValueAsBytes(whole);
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = requireNonNull(OpenApiRoutes.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
