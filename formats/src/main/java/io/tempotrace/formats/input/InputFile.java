package io.tempotrace.formats.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.TextInput;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * One file to read, perhaps more than once.
 *
 * @param name as the user would recognise it
 */
public record InputFile(String name, Opener opener) {
  /** Opens the bytes as they are stored. */
  public interface Opener {
    InputStream open() throws IOException;
  }

  /** Reads the JSON values of a file, one call for each top-level value. */
  public interface ValueReader {
    void read(JsonParser parser) throws IOException;
  }

  private static final int MAX_ERRORS = 20;

  public static InputFile of(Path path) {
    return new InputFile(path.toString(), () -> Files.newInputStream(path));
  }

  public InputStream openText() throws IOException {
    return TextInput.open(opener.open());
  }

  /**
   * Reads each top-level value. After a broken one it goes on at the next line that starts a value,
   * so that one cut line in a collector's file does not cost the lines after it.
   */
  public void readValues(ValueReader reader, InputListener listener) {
    int resumeAt = 0;
    for (int errors = 0; errors <= MAX_ERRORS && resumeAt >= 0; errors++) {
      try (InputStream in = resumeAt == 0 ? openText() : new ResumedText(openText(), resumeAt);
          JsonParser parser = Json.FILES.createParser(in)) {
        resumeAt = readUntilBroken(parser, reader, listener, resumeAt);
      } catch (IOException e) {
        listener.error(name + ": " + TextInput.describe(e));
        return;
      }
    }
    if (resumeAt >= 0) {
      listener.error(
          name + ": not read from line " + resumeAt + " on, after " + MAX_ERRORS + " errors");
    }
  }

  /** Returns the line at which to go on, or -1. */
  private int readUntilBroken(
      JsonParser parser, ValueReader reader, InputListener listener, int resumedAt)
      throws IOException {
    int valueLine = 0;
    int lastEndLine = 0;
    boolean array = false;
    try {
      for (; parser.nextToken() != null; valueLine = 0) {
        valueLine = parser.currentTokenLocation().getLineNr();
        array = parser.currentToken() == JsonToken.START_ARRAY;
        reader.read(parser);
        lastEndLine = parser.currentTokenLocation().getLineNr();
      }
      return -1;
    } catch (JsonProcessingException e) {
      int errorLine = parser.currentLocation().getLineNr();
      if (valueLine == 0
          && resumedAt == 0
          && errorLine > lastEndLine
          && startsWithDebris(errorLine)) {
        return errorLine;
      }
      boolean spansLines = valueLine > 0 && valueLine < errorLine;
      String problem =
          name
              + ": "
              + Json.describe(e, parser)
              + (spansLines
                  ? "; the value that starts on line " + valueLine + " is not read past that"
                  : "");
      listener.error(problem);
      return spansLines && array
          ? -1
          : Math.max(resumedAt, valueLine > 0 ? valueLine : errorLine) + 1;
    }
  }

  private boolean startsWithDebris(int line) throws IOException {
    try (BufferedReader lines = new BufferedReader(new InputStreamReader(openText(), UTF_8))) {
      return lines
          .lines()
          .skip(line - 1L)
          .limit(1)
          .anyMatch(text -> text.startsWith("\uFEFF") || text.startsWith("\0"));
    }
  }
}
