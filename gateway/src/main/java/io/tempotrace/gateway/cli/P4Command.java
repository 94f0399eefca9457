package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.report.TextTable;
import io.tempotrace.gateway.switches.P4Routes;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "p4",
    description = "Programs the configured switches through a running gateway.",
    footer = {
      "  tempotrace p4 load --p4info pac.p4info.txtpb --bmv2-json pac.json --entries fabric.yaml",
      "  tempotrace p4 entries fabric.yaml --dry-run",
      "  tempotrace p4 status"
    })
final class P4Command {
  /** In base64, the longest string that the gateway reads. */
  private static final int MAX_FILE_BYTES = 48 << 20;

  private final Terminal terminal;

  P4Command(Terminal terminal) {
    this.terminal = terminal;
  }

  /** The options of both kinds of roll-out. */
  static final class RolloutOptions {
    @Option(
        names = "--switch",
        paramLabel = "NAME",
        split = ",",
        description = "Only these, in this order (default: those of the entries file, else all).")
    List<String> switches = new ArrayList<>();

    @Option(names = "--dry-run", description = "Show what would change.")
    boolean dryRun;

    @Option(names = "--take-over", description = "Outbid another controller that is primary.")
    boolean takeOver;

    @Option(names = "--json", description = "Print the gateway's answer.")
    boolean json;
  }

  /** What the compiler made. */
  static final class ProgramOptions {
    @Option(
        names = "--p4info",
        paramLabel = "FILE",
        required = true,
        description = "Text or binary.")
    @Nullable Path p4info;

    @Option(names = "--bmv2-json", paramLabel = "FILE", description = "For BMv2.")
    @Nullable Path bmv2;

    @Option(
        names = "--tofino-bin",
        paramLabel = "FILE",
        description = "For Tofino: the chip's binary.")
    @Nullable Path binary;

    @Option(names = "--context-json", paramLabel = "FILE", description = "For Tofino.")
    @Nullable Path context;

    @Option(
        names = "--bfrt-json",
        paramLabel = "FILE",
        description = "For Tofino; Stratum needs it.")
    @Nullable Path bfrt;

    @Option(
        names = "--program-name",
        paramLabel = "NAME",
        description = "For Tofino (default: tempotrace).")
    @Nullable String name;

    @Option(names = "--pipe-name", paramLabel = "NAME", description = "For Tofino (default: pipe).")
    @Nullable String pipe;

    @Option(
        names = "--device-config",
        paramLabel = "FILE",
        description = "Already packed; sent unchecked.")
    @Nullable Path packed;
  }

  @Command(
      name = "load",
      description = "Loads a pipeline, one switch at a time; a failure puts the earlier one back.")
  void load(
      @Mixin ProgramOptions program,
      @Option(
              names = "--entries",
              paramLabel = "FILE",
              description = "Default: keep the present ones.")
          @Nullable Path entries,
      @Option(
              names = "--force",
              description = "Load even if the cookie matches, or if there is no way back.")
          boolean force,
      @Mixin RolloutOptions options,
      @Mixin GatewayClient gateway)
      throws IOException {
    if (Stream.of(program.bmv2, program.binary, program.packed).filter(Objects::nonNull).count()
            != 1
        || (program.binary == null) != (program.context == null)) {
      throw new CommandFailure(
          CommandLine.ExitCode.USAGE,
          "give one of --bmv2-json, --tofino-bin with --context-json, and --device-config");
    }
    rollOut(
        "load",
        entries,
        options,
        gateway,
        out -> {
          attach(out, "p4info", program.p4info);
          attach(out, "bmv2_json", program.bmv2);
          attach(out, "tofino_bin", program.binary);
          attach(out, "context_json", program.context);
          attach(out, "bfrt_json", program.bfrt);
          attach(out, "device_config", program.packed);
          out.writeStringField("program_name", program.name);
          out.writeStringField("pipe_name", program.pipe);
          out.writeBooleanField("force", force);
        });
  }

  @Command(
      name = "entries",
      description =
          "Makes the switches hold a file's entries. With no file, prints what one holds.")
  void entries(
      @Parameters(paramLabel = "FILE", arity = "0..1") @Nullable Path file,
      @Mixin RolloutOptions options,
      @Mixin GatewayClient gateway)
      throws IOException {
    if (file != null) {
      rollOut("entries", file, options, gateway, out -> {});
      return;
    } else if (options.switches.size() != 1) {
      throw new CommandFailure(
          CommandLine.ExitCode.USAGE, "give a file of entries, or one --switch to read from");
    }
    HttpResponse<byte[]> response =
        gateway.get(
            "/api/v1/p4/switches/"
                + URLEncoder.encode(options.switches.get(0), UTF_8)
                + "/entries");
    if (response.statusCode() != 200) {
      gateway.json(response);
    }
    PrintWriter out = terminal.text();
    new String(response.body(), UTF_8).lines().map(Excerpts::printable).forEach(out::println);
    out.flush();
  }

  @Command(name = "status", description = "Shows each switch's connection, pipeline and entries.")
  void status(
      @Option(names = "--json", description = "Print the gateway's answer.") boolean json,
      @Mixin GatewayClient gateway)
      throws IOException {
    JsonNode answer = gateway.json(gateway.get("/api/v1/p4/switches"));
    if (json) {
      terminal.json(out -> JsonOutput.embed(out, answer.toString()));
      return;
    } else if (answer.path("switches").isEmpty()) {
      terminal.say("The gateway's configuration has no switch with a p4runtime key.");
      return;
    }
    TextTable table =
        new TextTable(column -> column == 4)
            .row("switch", "address", "state", "pipeline", "entries", "in sync", "problem");
    for (JsonNode one : answer.path("switches")) {
      table.row(
          one.path("name").asText(),
          one.path("address").asText(),
          one.path("state").asText().replace('_', ' '),
          one.path("cookie").asText("-"),
          one.path("desired").path("entries").asText("-"),
          !one.hasNonNull("desired") ? "-" : one.path("in_sync").asBoolean() ? "yes" : "no",
          Excerpts.printable(one.path("problem").asText("")));
    }
    PrintWriter out = terminal.text();
    table.print(out, "");
    out.flush();
  }

  private void rollOut(
      String kind,
      @Nullable Path entries,
      RolloutOptions options,
      GatewayClient gateway,
      JsonOutput.Content program)
      throws IOException {
    byte[] body =
        JsonOutput.bytes(
            out -> {
              out.writeStartObject();
              program.writeTo(out);
              out.writeStringField("entries", entries == null ? null : text(entries));
              if (!options.switches.isEmpty()) {
                out.writeFieldName("switches");
                out.writeArray(options.switches.toArray(String[]::new), 0, options.switches.size());
              }
              out.writeBooleanField("dry_run", options.dryRun);
              out.writeBooleanField("take_over", options.takeOver);
              out.writeEndObject();
            });
    if (body.length > P4Routes.MAX_BODY_BYTES) {
      throw new CommandFailure(
          "the files together may have at most "
              + ((P4Routes.MAX_BODY_BYTES >> 20) / 4 * 3)
              + " MiB");
    }
    HttpResponse<byte[]> response =
        gateway.post("/api/v1/p4/" + kind, "application/json", "application/json", body);
    JsonNode answer;
    try (JsonParser parser = Json.FILES.createParser(response.body())) {
      answer = JsonTrees.read(parser);
    } catch (IOException e) {
      throw gateway.unexpected(response);
    }
    if (options.json) {
      terminal.json(out -> JsonOutput.embed(out, answer.toString()));
    } else {
      print(answer);
    }
    if (answer.path("error").path("code").asText().equals("invalid_entries")) {
      throw new CommandFailure(entries + ": " + answer.path("error").path("message").asText());
    }
    gateway.json(response);
  }

  private void print(JsonNode answer) {
    PrintWriter out = terminal.text();
    for (JsonNode one : answer.path("switches")) {
      String outcome = one.path("outcome").asText();
      String line = one.path("name").asText() + ": " + outcome.replace('_', ' ');
      if (outcome.contains("change")) {
        line +=
            ": %s %s (%s tables, %s actions); %s inserted, %s modified, %s deleted"
                .formatted(
                    one.path("load").asBoolean() ? "new pipeline" : "same pipeline",
                    one.path("cookie").asText(),
                    one.path("tables"),
                    one.path("actions"),
                    one.path("inserts"),
                    one.path("modifies"),
                    one.path("deletes"));
      }
      for (String note : List.of("error", "warning")) {
        // A real roll-out has one error, and that is the command's last word.
        if (one.hasNonNull(note)
            && (note.equals("warning") || answer.path("dry_run").asBoolean())) {
          line += "; " + one.get(note).asText();
        }
      }
      out.println(Excerpts.printable(line));
      if (outcome.equals("would_change")) {
        one.path("updates")
            .forEach(update -> out.println("  " + Excerpts.printable(update.asText())));
      }
    }
    out.flush();
  }

  private static void attach(JsonGenerator out, String name, @Nullable Path file)
      throws IOException {
    if (file == null) {
      return;
    }
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_FILE_BYTES + 1);
    } catch (IOException e) {
      throw new CommandFailure(file + ": " + TextInput.describe(e));
    }
    if (bytes.length == 0 || bytes.length > MAX_FILE_BYTES) {
      throw new CommandFailure(
          file
              + ": "
              + (bytes.length == 0
                  ? "is empty"
                  : "is larger than " + (MAX_FILE_BYTES >> 20) + " MiB"));
    }
    out.writeBinaryField(name, bytes);
  }

  private static String text(Path file) {
    try {
      return TextInput.readAll(Files.newInputStream(file), YamlValue.MAX_BYTES);
    } catch (IOException e) {
      throw new CommandFailure(file + ": " + TextInput.describe(e));
    }
  }
}
