package io.tempotrace.gateway.switches;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.InvalidPipelineException;
import io.tempotrace.p4.pipeline.Program;
import io.tempotrace.p4.pipeline.Schema;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the body of a load, or of a change of entries. */
final class OrderJson {
  private static final List<String> COMMON = List.of("entries", "switches", "dry_run", "take_over");
  private static final List<String> LOAD =
      List.of(
          "p4info",
          "bmv2_json",
          "tofino_bin",
          "context_json",
          "bfrt_json",
          "program_name",
          "pipe_name",
          "device_config",
          "force");

  private final JsonNode body;

  private OrderJson(JsonNode body) {
    this.body = body;
  }

  static Order read(JsonNode body, boolean load) {
    List<String> known =
        Stream.concat(COMMON.stream(), load ? LOAD.stream() : Stream.empty()).toList();
    for (Map.Entry<String, JsonNode> member : body.properties()) {
      if (!known.contains(member.getKey())) {
        throw ApiException.badRequest(
            "unknown field "
                + Excerpts.quote(member.getKey())
                + "; "
                + Suggestions.hint(member.getKey(), known));
      }
    }
    OrderJson json = new OrderJson(body);
    if (!load && !body.hasNonNull("entries")) {
      throw ApiException.badRequest("entries must be the text of an entries file");
    }
    try {
      return new Order(
          load ? json.program() : null,
          json.entries(),
          json.switches(),
          json.flag("dry_run"),
          json.flag("force"),
          json.flag("take_over"));
    } catch (InvalidPipelineException e) {
      throw new ApiException(400, "invalid_pipeline", String.valueOf(e.getMessage()));
    } catch (InvalidYamlException e) {
      throw new ApiException(400, "invalid_entries", String.valueOf(e.getMessage()));
    }
  }

  private Program program() {
    Schema schema = Schema.parse(required("p4info").toByteArray());
    if (Stream.of("bmv2_json", "tofino_bin", "device_config").filter(body::hasNonNull).count()
        != 1) {
      throw ApiException.badRequest("give one of bmv2_json, tofino_bin and device_config");
    }
    Program.Tofino tofino =
        body.hasNonNull("tofino_bin")
            ? new Program.Tofino(
                text("program_name", "tempotrace"),
                text("pipe_name", "pipe"),
                required("tofino_bin"),
                required("context_json"),
                requireNonNullElse(bytes("bfrt_json"), ByteString.EMPTY))
            : null;
    return new Program(schema, bytes("bmv2_json"), tofino, bytes("device_config"));
  }

  private @Nullable EntriesFile entries() {
    if (!body.hasNonNull("entries")) {
      return null;
    }
    EntriesFile file = new EntriesFile(text("entries", ""));
    if (file.isBlank()) {
      throw new InvalidYamlException("is empty; to delete every entry, write \"entries: []\"");
    }
    return file;
  }

  private List<String> switches() {
    List<String> names = new ArrayList<>();
    JsonNode list = body.path("switches");
    list.forEach(name -> names.add(name.asText()));
    if (body.hasNonNull("switches") && (!list.isArray() || names.isEmpty())) {
      throw ApiException.badRequest("switches must be a list of at least one name");
    }
    return names;
  }

  private boolean flag(String name) {
    if (body.hasNonNull(name) && !body.get(name).isBoolean()) {
      throw ApiException.badRequest(name + " must be true or false");
    }
    return body.path(name).asBoolean();
  }

  private String text(String name, String fallback) {
    if (body.hasNonNull(name) && !body.get(name).isTextual()) {
      throw ApiException.badRequest(name + " must be a string");
    }
    return body.hasNonNull(name) ? body.get(name).asText() : fallback;
  }

  private @Nullable ByteString bytes(String name) {
    return body.hasNonNull(name) ? required(name) : null;
  }

  private ByteString required(String name) {
    try {
      byte[] bytes = Base64.getDecoder().decode(text(name, "").replace("\n", ""));
      if (bytes.length == 0) {
        throw ApiException.badRequest(name + " is missing or empty");
      }
      return ByteString.copyFrom(bytes);
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(name + " must be the file in base64");
    }
  }
}
