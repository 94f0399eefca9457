package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.json.JsonOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;

/** Where a command writes: results to one stream, everything else to the other. */
public record Terminal(OutputStream results, PrintWriter messages, boolean interactive) {
  /** Text results. Flush it when done. */
  PrintWriter text() {
    return new PrintWriter(new java.io.BufferedWriter(new OutputStreamWriter(results, UTF_8)));
  }

  void json(JsonOutput.Content content) throws IOException {
    JsonOutput.write(results, content);
    results.write('\n');
    results.flush();
  }

  void say(String message) {
    messages.println(Excerpts.printable(message));
    messages.flush();
  }
}
