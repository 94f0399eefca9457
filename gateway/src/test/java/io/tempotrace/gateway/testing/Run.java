package io.tempotrace.gateway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.cli.Main;
import io.tempotrace.gateway.cli.Terminal;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Arrays;

/** One command line, run in this process. */
public record Run(int exitCode, String out, String err) {
  public static Run of(Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    StringWriter err = new StringWriter();
    int exitCode =
        Main.run(
            new Terminal(out, new PrintWriter(err, true), false),
            Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
    return new Run(exitCode, out.toString(UTF_8), err.toString());
  }

  public JsonNode json() throws IOException {
    assertThat(exitCode).as(err).isZero();
    return Client.JSON.readTree(out);
  }

  public static JsonNode analyze(Path path) throws IOException {
    return of("analyze", "--json", path).json().get("traces");
  }
}
