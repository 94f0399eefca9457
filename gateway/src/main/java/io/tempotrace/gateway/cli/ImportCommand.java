package io.tempotrace.gateway.cli;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnknownFieldSet;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.OtlpDecoder;
import java.io.PrintWriter;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = "Loads trace files into a running gateway. Importing a file again adds nothing.",
    footer = {
      "  tempotrace import profiles/",
      "  tempotrace import --url http://127.0.0.1:4318 --tenant 2 traces.jsonl.gz"
    })
final class ImportCommand implements Callable<Integer> {
  private static final String PROTOBUF = "application/x-protobuf";
  private static final int IDS_SHOWN = 10;

  private final Terminal terminal;
  private final Set<TraceId> traces = new LinkedHashSet<>();
  private final SpanBatchBuilder scratch = new SpanBatchBuilder();

  @Parameters(
      paramLabel = "PATH",
      arity = "1..*",
      description = "Files or folders, as for analyze, and captures of switches' reports.")
  private List<Path> paths = List.of();

  @Mixin private GatewayClient gateway = new GatewayClient();

  ImportCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() {
    FileInput input = new FileInput(terminal, this::send);
    Captures captures = new Captures(gateway);
    input.read(paths, file -> captures.send(file, input));
    captures.summary().ifPresent(line -> terminal.text().printf("%s%n", line).flush());
    if (input.spans() > 0 || (input.exitCode() == 0 && captures.summary().isEmpty())) {
      PrintWriter out = terminal.text();
      out.printf(
          "Imported %,d spans in %,d %s.%n",
          input.spans(), traces.size(), traces.size() == 1 ? "trace" : "traces");
      traces.stream().limit(IDS_SHOWN).forEach(id -> out.println("  " + id));
      if (traces.size() > IDS_SHOWN) {
        out.printf("  and %,d more%n", traces.size() - IDS_SHOWN);
      }
      out.flush();
    }
    return input.exitCode();
  }

  private FileInput.Outcome send(byte[] request) {
    DecodedRequest local =
        OtlpDecoder.decode(request, request.length, DecodeContext.DEFAULT, scratch);
    long sent = local.batch().size() + local.rejected();
    HttpResponse<byte[]> response = gateway.post("/v1/traces", PROTOBUF, PROTOBUF, request);
    if (!response.headers().firstValue("content-type").orElse("").equals(PROTOBUF)) {
      throw gateway.unexpected(response);
    }
    try {
      if (response.statusCode() != 200) {
        String cause =
            UnknownFieldSet.parseFrom(response.body()).getField(2).getLengthDelimitedList().stream()
                .map(ByteString::toStringUtf8)
                .collect(Collectors.joining());
        throw new CommandFailure(
            "the gateway refused the spans (" + response.statusCode() + "): " + cause);
      }
      IntStream.range(0, local.batch().size())
          .forEach(row -> traces.add(local.batch().traceId(row)));
      var partial = ExportTraceServiceResponse.parseFrom(response.body()).getPartialSuccess();
      return new FileInput.Outcome(
          sent - partial.getRejectedSpans(), partial.getRejectedSpans(), partial.getErrorMessage());
    } catch (InvalidProtocolBufferException e) {
      throw gateway.unexpected(response);
    }
  }
}
