package io.tempotrace.gateway.cli;

import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.gateway.json.HeaderJson;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "ext",
    description = "Works with x-tempo-trace-ext headers.",
    footer = "  tempotrace ext decode --help")
final class ExtCommand {
  private final Terminal terminal;

  ExtCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Command(
      name = "decode",
      description = "Prints a header as JSON; a chain of them as an array.",
      footer =
          "  tempotrace ext decode Axjy2k-zhn8VAAAAFgAAAAAAAAABEAAAAAAAAAEAQAAAAAAAAAAAAAAAAAAEAAAAgAAAAAA")
  void decode(
      @Parameters(paramLabel = "TEXT", description = "base64url, base64 or hex.") String text)
      throws IOException {
    List<TtExt> chain;
    try {
      chain = TtExtCodec.parseChain(text.replaceFirst("(?i)^\\s*" + TtExt.HEADER_NAME + ":", ""));
    } catch (MalformedHeaderException e) {
      throw new CommandFailure("not a tt-ext header: " + e.getMessage());
    }
    terminal.json(
        out -> {
          out.useDefaultPrettyPrinter();
          if (chain.size() == 1) {
            HeaderJson.write(out, chain.get(0));
            return;
          }
          out.writeStartArray();
          for (TtExt header : chain) {
            HeaderJson.write(out, header);
          }
          out.writeEndArray();
        });
  }
}
