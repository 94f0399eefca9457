package io.tempotrace.gateway.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.learning.Label;
import io.tempotrace.gateway.report.ModelReport;
import io.tempotrace.svd.diagnosis.Cause;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "svd",
    description = "Teaches a running gateway why requests miss their objectives.",
    footer = {
      "  tempotrace svd label 4bf92f3577b34da6a3ce929d0e0e4736 kv_cache_miss",
      "  tempotrace svd label labels.csv",
      "  tempotrace svd train",
      "  tempotrace svd rollback rules"
    })
final class SvdCommand {
  private static final String JSON = "application/json";
  private static final int MAX_MESSAGES = 20;

  private final Terminal terminal;

  SvdCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  /** The form of an answer. */
  static final class Output {
    @Option(names = "--json", description = "Print the gateway's answer.")
    boolean json;
  }

  @Command(
      name = "label",
      description = "Gives an incident its true cause, or many from a CSV of trace_id,cause.")
  void label(
      @Parameters(index = "0", paramLabel = "ID|FILE", description = "A trace id, or a CSV file.")
          String target,
      @Parameters(
              index = "1",
              paramLabel = "CAUSE",
              arity = "0..1",
              description = "Such as kv_cache_miss.")
          @Nullable String cause,
      @Option(names = "--remove", description = "Take the incident's label back.") boolean remove,
      @Mixin GatewayClient gateway) {
    boolean file = cause == null && !remove;
    if ((remove && cause != null)
        || (file && target.matches("\\p{XDigit}{16,32}") && !Files.exists(Path.of(target)))) {
      throw new CommandFailure(
          CommandLine.ExitCode.USAGE, "after a trace id, give either a cause or --remove");
    } else if (file) {
      labelAll(Path.of(target), gateway);
      return;
    }
    try {
      JsonNode answer =
          gateway.json(
              send(LabelSheet.traceId(target), cause == null ? null : Label.cause(cause), gateway));
      print(
          "%s: %s; tenant %s has %s labels"
              .formatted(
                  answer.path("trace_id").asText(),
                  answer.path("cause").asText("no label"),
                  answer.path("tenant"),
                  answer.path("labels")));
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(String.valueOf(e.getMessage()));
    }
  }

  @Command(
      name = "models",
      description = "Lists the versions and their scores, and says what is in force.")
  void models(@Mixin Output output, @Mixin GatewayClient gateway) throws IOException {
    show(gateway.json(gateway.get("/api/v1/models")), output, ModelReport::tenants);
  }

  @Command(name = "train", description = "Trains a version now, and deploys it if it is no worse.")
  void train(@Mixin Output output, @Mixin GatewayClient gateway) throws IOException {
    show(post("train", new byte[0], gateway), output, ModelReport::trained);
  }

  @Command(
      name = "evaluate",
      description = "Scores rules, model and hybrid on the labels. Changes nothing.")
  void evaluate(@Mixin Output output, @Mixin GatewayClient gateway) throws IOException {
    show(post("evaluate", new byte[0], gateway), output, ModelReport::evaluation);
  }

  @Command(
      name = "rollback",
      description = "Puts an earlier version, or the rules alone, back in force.")
  void rollback(
      @Parameters(
              paramLabel = "VERSION",
              arity = "0..1",
              description = "A number, or rules (default: what the deployed version replaced).")
          @Nullable String version,
      @Mixin Output output,
      @Mixin GatewayClient gateway)
      throws IOException {
    show(
        post("rollback", version == null ? new byte[0] : member("version", version), gateway),
        output,
        ModelReport::status);
  }

  private void labelAll(Path file, GatewayClient gateway) {
    LabelSheet sheet = LabelSheet.read(file);
    List<String> problems = new ArrayList<>(sheet.problems);
    int done = 0;
    for (LabelSheet.Row row : sheet.rows.values()) {
      HttpResponse<byte[]> response = send(row.id(), row.cause(), gateway);
      try {
        gateway.json(response);
        done++;
      } catch (CommandFailure e) {
        if (e.exitCode != CommandFailure.BAD_INPUT
            || !Set.of(404, 409, 422).contains(response.statusCode())) {
          throw e; // The next row would fare no better.
        }
        problems.add("line " + row.line() + ": " + e.getMessage());
      }
    }
    problems.stream().limit(MAX_MESSAGES).forEach(problem -> terminal.say(file + ": " + problem));
    print(
        "Labelled "
            + done
            + " incidents"
            + (sheet.withoutCause > 0
                ? "; " + sheet.withoutCause + " rows have no cause yet."
                : "."));
    if (!problems.isEmpty() || done == 0) {
      throw new CommandFailure(
          file
              + ": "
              + (problems.isEmpty()
                  ? "it has no labels"
                  : problems.size() + " of its rows could not be used"));
    }
  }

  private static HttpResponse<byte[]> send(
      TraceId id, @Nullable Cause cause, GatewayClient gateway) {
    String path = "/api/v1/incidents/" + id + "/label";
    return cause == null
        ? gateway.call("DELETE", path, JSON, JSON, new byte[0])
        : gateway.call("PUT", path, JSON, JSON, member("cause", Labels.of(cause)));
  }

  private static JsonNode post(String action, byte[] body, GatewayClient gateway) {
    return gateway.json(gateway.post("/api/v1/models/" + action, JSON, JSON, body));
  }

  private static byte[] member(String name, String value) {
    return JsonOutput.bytes(
        out -> {
          out.writeStartObject();
          out.writeStringField(name, value);
          out.writeEndObject();
        });
  }

  private void show(JsonNode answer, Output output, BiConsumer<JsonNode, PrintWriter> report)
      throws IOException {
    if (output.json) {
      terminal.json(out -> JsonOutput.embed(out, answer.toString()));
      return;
    }
    PrintWriter out = terminal.text();
    report.accept(answer, out);
    out.flush();
  }

  private void print(String line) {
    PrintWriter out = terminal.text();
    out.println(Excerpts.printable(line));
    out.flush();
  }
}
