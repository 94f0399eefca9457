package io.tempotrace.gateway.cli;

import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CapturedReports;
import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Reporter;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.hops.ReportCounts;
import io.tempotrace.gateway.json.HopJson;
import io.tempotrace.gateway.report.HopReport;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "reports",
    description =
        "Prints the hops in a capture of INT reports or sFlow, and each switch's counts. Needs no gateway.",
    footer = {
      "  tempotrace reports fabric.pcap",
      "  tempotrace reports --json --config gateway.yaml fabric.pcapng.gz"
    })
final class ReportsCommand implements Callable<Integer> {
  private static final int MAX_DATAGRAM_BYTES = 65_535;
  private static final int MAX_HEX_BYTES = 16 << 20;
  private static final Pattern HEX = Pattern.compile("[0-9a-fA-F\\s]+");

  private final Terminal terminal;
  private int exitCode;

  @Parameters(
      paramLabel = "FILE",
      arity = "1..*",
      description =
          "pcap or pcapng, gzipped or not; one UDP payload; or payloads in hex, one to a line.")
  private List<Path> files = List.of();

  @Option(names = "--json", description = "Print JSON, with sFlow's samples too.")
  private boolean json;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A gateway's, for its switches' names, units and quirks.")
  private @Nullable Path config;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      split = ",",
      converter = ServeCommand.Port.class,
      description = "Take only datagrams to these UDP ports, rather than find them by content.")
  private List<Integer> ports = new ArrayList<>();

  ReportsCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    GatewayConfig settings = config == null ? GatewayConfig.DEFAULT : GatewayConfig.load(config);
    Reporters switches = settings.reports().newReporters(settings.switches());
    if (json) {
      terminal.json(
          out -> {
            out.writeStartObject();
            out.writeArrayFieldStart("datagrams");
            List<Report> reports = new ArrayList<>();
            Collector collector =
                new Collector(
                    switches,
                    settings.reports().marks(),
                    (report, duplicate) -> reports.add(report));
            readAll(
                (payload, source, timeNs) -> {
                  collector.captured(payload.upTo(payload.left()), source, timeNs);
                  HopJson.datagram(out, payload, timeNs, reports);
                  reports.clear();
                });
            out.writeEndArray();
            ReportCounts.write(out, switches.statuses());
            out.writeEndObject();
          });
    } else {
      HopReport text = new HopReport(terminal.text());
      readAll(
          new Collector(
                  switches, settings.reports().marks(), (report, duplicate) -> text.add(report))
              ::captured);
      text.finish(switches.statuses());
    }
    Counts total = ReportCounts.total(switches.statuses());
    if (exitCode == 0 && total.received() == 0) {
      fail(
          files.get(0),
          "no sound report was found"
              + switches.statuses().stream()
                  .map(Reporter.Status::lastProblem)
                  .filter(Objects::nonNull)
                  .findFirst()
                  .map(problem -> ": " + problem)
                  .orElse(""));
    }
    return exitCode;
  }

  private void readAll(CapturedReports.Datagrams datagrams) {
    for (Path file : files) {
      try (InputStream in = Captures.open(InputFile.of(file))) {
        if (CaptureFile.recognises(Captures.peek(in, 4))) {
          CapturedReports reports = new CapturedReports(ports, datagrams);
          CaptureFile.read(in, reports);
          reports.problem().ifPresent(problem -> fail(file, problem));
        } else {
          for (byte[] payload : payloads(in.readNBytes(MAX_HEX_BYTES + 1))) {
            datagrams.accept(
                new Cursor(payload, 0, payload.length, "the datagram"), new Flow.Address(0, 0), 0);
          }
        }
      } catch (IOException e) {
        fail(file, TextInput.describe(e));
      }
    }
  }

  private static List<byte[]> payloads(byte[] content) throws IOException {
    String text;
    try {
      text = TextInput.readAll(new ByteArrayInputStream(content), MAX_HEX_BYTES);
    } catch (IOException binary) {
      text = "";
    }
    if (HEX.matcher(text).matches()) {
      List<byte[]> payloads = new ArrayList<>();
      List<String> lines = text.lines().map(line -> line.replaceAll("\\s", "")).toList();
      for (int i = 0; i < lines.size(); i++) {
        if (lines.get(i).length() % 2 != 0) {
          throw new IOException("line " + (i + 1) + " has an odd number of hex digits");
        } else if (!lines.get(i).isEmpty()) {
          payloads.add(HexFormat.of().parseHex(lines.get(i)));
        }
      }
      return payloads;
    } else if (content.length == 0) {
      throw new IOException("it is empty");
    } else if (content.length > MAX_DATAGRAM_BYTES || (!text.isEmpty() && text.indexOf('\0') < 0)) {
      throw new IOException(
          "it is not a pcap or pcapng capture, a UDP payload, or up to 16 MiB of payloads in hex");
    }
    return List.of(content);
  }

  private void fail(Path file, String problem) {
    terminal.say("tempotrace: " + file + ": " + problem);
    exitCode = CommandFailure.BAD_INPUT;
  }
}
