package io.tempotrace.p4.pipeline;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.formats.text.TextInput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import p4.config.v1.P4InfoOuterClass.Action;
import p4.config.v1.P4InfoOuterClass.Table;

/** What the compiler made, in one of three forms; {@code packed} is sent as it is. */
public record Program(
    Schema schema,
    @Nullable ByteString bmv2Json,
    @Nullable Tofino tofino,
    @Nullable ByteString packed) {
  private static final int MAX_BMV2_BYTES = 48 << 20;

  /**
   * The Tofino compiler's output for a program with one pipeline.
   *
   * @param pipe the pipeline's name in the P4 source
   */
  public record Tofino(
      String name, String pipe, ByteString binary, ByteString context, ByteString bfrt) {
    private static final int MAX_INTEL_NAME_BYTES = 100;
    private static final int PIPES = 4;

    ByteString forStratum() {
      if (bfrt.isEmpty()) {
        throw new InvalidPipelineException("Stratum needs the program's bfrt.json too");
      }
      UnknownFieldSet.Field.Builder scope = UnknownFieldSet.Field.newBuilder();
      IntStream.range(0, PIPES).forEach(scope::addVarint);
      ByteString profile =
          message(ByteString.copyFromUtf8(pipe), context, binary)
              .addField(4, scope.build())
              .build()
              .toByteString();
      return message(ByteString.copyFromUtf8(name), bfrt, profile).build().toByteString();
    }

    ByteString forIntel() {
      ByteString program = ByteString.copyFromUtf8(name);
      if (program.size() > MAX_INTEL_NAME_BYTES) {
        throw new InvalidPipelineException(
            "Intel's server takes a program name of at most 100 bytes");
      }
      ByteString chunks = chunk(program).concat(chunk(binary)).concat(chunk(context));
      // The driver reads a fourth length in any case; an empty pipeline name ends the list.
      return bfrt.isEmpty()
          ? chunks.concat(chunk(ByteString.EMPTY))
          : chunks
              .concat(chunk(ByteString.copyFromUtf8(pipe)))
              .concat(chunk(bfrt))
              .concat(chunk(ByteString.EMPTY));
    }

    /** A protobuf message whose fields 1, 2, 3... are these bytes. */
    private static UnknownFieldSet.Builder message(ByteString... fields) {
      UnknownFieldSet.Builder message = UnknownFieldSet.newBuilder();
      for (int i = 0; i < fields.length; i++) {
        message.addField(
            i + 1, UnknownFieldSet.Field.newBuilder().addLengthDelimited(fields[i]).build());
      }
      return message;
    }

    private static ByteString chunk(ByteString bytes) {
      return ByteString.copyFrom(
              ByteBuffer.allocate(4).order(ByteOrder.LITTLE_ENDIAN).putInt(bytes.size()).array())
          .concat(bytes);
    }
  }

  public Pipeline packFor(Packing packing) {
    if (packed != null) {
      return Pipeline.of(schema, packed);
    } else if (packing == Packing.BMV2) {
      if (bmv2Json == null) {
        throw new InvalidPipelineException("its target is bmv2, which needs the compiler's JSON");
      }
      return Pipeline.of(schema, ByteString.copyFromUtf8(checkedBmv2(bmv2Json)));
    } else if (tofino == null) {
      throw new InvalidPipelineException(
          "its target is a Tofino, which needs the chip's binary and context.json");
    }
    return Pipeline.of(
        schema, packing == Packing.STRATUM ? tofino.forStratum() : tofino.forIntel());
  }

  /** BMv2 passes VERIFY on anything, and after committing a bad file it takes no good one. */
  private String checkedBmv2(ByteString file) {
    String text;
    JsonNode json;
    try {
      // As text, so that an editor's byte-order mark does not reach the switch.
      text = TextInput.readAll(file.newInput(), MAX_BMV2_BYTES);
      try (JsonParser parser = Json.STRICT.createParser(text)) {
        json = JsonTrees.read(parser);
        if (parser.nextToken() != null) {
          throw Json.error(parser, "more follows");
        }
      }
    } catch (IOException e) {
      throw new InvalidPipelineException(
          "the BMv2 file is not JSON"
              + (e instanceof JsonProcessingException bad && bad.getLocation() != null
                  ? " at " + Json.place(bad.getLocation())
                  : ": " + TextInput.describe(e)));
    }
    for (String part : List.of("header_types", "parsers", "deparsers", "actions", "pipelines")) {
      if (!json.path(part).isArray()) {
        throw new InvalidPipelineException(
            "the BMv2 JSON has no \"" + part + "\"; give the output of p4c-bm2-ss");
      }
    }
    Set<String> names = new HashSet<>();
    json.get("actions").forEach(action -> names.add(action.path("name").asText()));
    json.get("pipelines")
        .forEach(
            pipeline ->
                pipeline.path("tables").forEach(table -> names.add(table.path("name").asText())));
    Stream.concat(
            schema.info().getTablesList().stream().map(Table::getPreamble),
            schema.info().getActionsList().stream().map(Action::getPreamble))
        .filter(preamble -> !names.contains(preamble.getName()))
        .findFirst()
        .ifPresent(
            missing -> {
              throw new InvalidPipelineException(
                  "the BMv2 JSON lacks the P4Info's %s; give both files of one compilation"
                      .formatted(Excerpts.quote(missing.getName())));
            });
    return text;
  }
}
