package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Steps;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class OpenApiTest extends GatewayFixture {
  private static final String TRACE = "/api/v1/traces/{id}";

  private record Operation(String method, String path, JsonNode body, List<JsonNode> parameters) {
    String route() {
      return method + " " + path.replaceAll("\\{(\\w+)}", ":$1");
    }

    List<String> names(String place) {
      return parameters.stream()
          .filter(parameter -> parameter.path("in").asText().equals(place))
          .map(parameter -> parameter.path("name").asText())
          .toList();
    }
  }

  private JsonNode api;

  @BeforeEach
  void readTheDescription() {
    start("");
    api = client.get("/api/v1/openapi.json").ok();
  }

  @Test
  void describesExactlyTheRoutesThatAreServed() {
    List<String> described = operations().stream().map(Operation::route).toList();
    assertThat(gateway.routes().stream().filter(route -> !described.contains(route)))
        .as("routes that are served, and missing from gateway/src/main/resources/openapi/*.yaml")
        .isEmpty();
    assertThat(described.stream().filter(route -> !gateway.routes().contains(route)))
        .as("routes that are described, and not served")
        .isEmpty();
  }

  @Test
  void hangsTogether() {
    assertThat(api.findValuesAsText("$ref"))
        .allSatisfy(ref -> assertThat(api.at(ref.substring(1)).isObject()).as(ref).isTrue());
    assertThat(api.findValuesAsText("operationId"))
        .doesNotHaveDuplicates()
        .hasSameSizeAs(operations());
    // An unquoted comma between YAML's braces starts a key that has no value.
    assertThat(api.toString()).doesNotContain("\":null");
    for (Operation operation : operations()) {
      assertThat(operation.names("path"))
          .as(operation.route())
          .isEqualTo(
              Pattern.compile("\\{(\\w+)}")
                  .matcher(operation.path())
                  .results()
                  .map(match -> match.group(1))
                  .toList());
      assertThat(operation.body().path("responses").has("default")).isTrue();
    }
  }

  @Test
  void noDescribedParameterIsUnknownToItsRoute() {
    for (Operation operation : operations()) {
      String query =
          operation.names("query").stream()
              .map(name -> name + "=1")
              .collect(Collectors.joining("&"));
      String path = operation.path().replaceAll("\\{\\w+}", "1") + "?" + query;
      assertThat(client.call(operation.method(), path, new byte[0]).text())
          .as(operation.route())
          .doesNotContain("unknown parameter");
    }
  }

  @Test
  void answersFitTheirSchemas() {
    client.export(Steps.step(1, 2));
    client.export(
        Otlp.request(
            Otlp.span(2, 1, Attributes.of("tt.slo_ms", 1))
                .setEndTimeUnixNano(Otlp.NOW_NS + 5 * Steps.MS)));
    JsonNode analysis = client.get("/api/v1/traces/1/analysis").ok();
    JsonNode missed = client.get("/api/v1/traces/2/analysis").ok();
    assertThat(analysis.get("findings")).isNotEmpty();
    assertThat(missed.get("diagnosis").isObject()).isTrue();
    assertFits("get", TRACE + "/analysis", missed);
    assertFits("get", TRACE + "/order", client.get("/api/v1/traces/1/order?a=1&b=2").ok());
    assertFits("post", "/api/v1/sql", client.sql("FROM spans").ok());
    byte[] change = "{\"changes\": [{\"rank\": 2, \"speedup\": 2}]}".getBytes(UTF_8);
    assertFits(
        "post", TRACE + "/what-if", client.call("POST", "/api/v1/traces/1/what-if", change).ok());
    for (Operation operation : operations()) {
      JsonNode content = resolve(operation.body().at("/responses/200")).path("content");
      boolean needsMore =
          operation.parameters().stream()
              .anyMatch(
                  each ->
                      each.path("required").asBoolean()
                          && !List.of("id", "tenant").contains(each.path("name").asText()));
      if (operation.method().equals("GET") && content.has("application/json") && !needsMore) {
        assertFits(
            "get", operation.path(), client.get(operation.path().replaceAll("\\{\\w+}", "1")).ok());
      }
    }
    for (String lost : List.of("/api/v1/traces/404", "/api/traces/404", "/api/v3/traces/404")) {
      assertThat(misfits("get", TRACE, "default", client.get(lost).json())).isEmpty();
    }

    analysis.withObject("/critical_path/0").put("kind", "rest");
    assertThat(misfits("get", TRACE + "/analysis", "200", analysis)).hasSize(1);
  }

  private void assertFits(String method, String path, JsonNode answer) {
    assertThat(misfits(method, path, "200", answer)).as(method + " " + path).isEmpty();
  }

  private List<?> misfits(String method, String path, String status, JsonNode answer) {
    JsonNode response = resolve(api.get("paths").get(path).get(method).at("/responses/" + status));
    ObjectNode schema = response.at("/content/application~1json/schema").deepCopy();
    schema.set("$defs", api.at("/components/schemas"));
    return SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
        .getSchema(schema.toString().replace("#/components/schemas/", "#/$defs/"))
        .validate(answer);
  }

  private List<Operation> operations() {
    List<Operation> all = new ArrayList<>();
    for (Map.Entry<String, JsonNode> path : api.get("paths").properties()) {
      for (Map.Entry<String, JsonNode> each : path.getValue().properties()) {
        if (!each.getKey().equals("parameters")) {
          List<JsonNode> parameters = new ArrayList<>();
          path.getValue().path("parameters").forEach(one -> parameters.add(resolve(one)));
          each.getValue().path("parameters").forEach(one -> parameters.add(resolve(one)));
          String method = each.getKey().toUpperCase(Locale.ROOT);
          all.add(new Operation(method, path.getKey(), each.getValue(), parameters));
        }
      }
    }
    return all;
  }

  private JsonNode resolve(JsonNode node) {
    return node.has("$ref") ? api.at(node.get("$ref").asText().substring(1)) : node;
  }
}
