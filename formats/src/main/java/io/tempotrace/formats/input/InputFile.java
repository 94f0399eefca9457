package io.tempotrace.formats.input;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.TextInput;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;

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
   *
   * @return whether the whole file was good
   */
  public boolean readValues(ValueReader reader, InputListener listener) {
    int brokenLine = 0;
    Set<String> told = new HashSet<>();
    for (int errors = 0; errors < MAX_ERRORS; errors++) {
      try (InputStream in = resumeAfter(brokenLine);
          JsonParser parser = Json.FILES.createParser(in)) {
        int valueLine = 0;
        try {
          for (; parser.nextToken() != null; valueLine = 0) {
            valueLine = parser.currentTokenLocation().getLineNr();
            reader.read(parser);
          }
          return errors == 0;
        } catch (JsonProcessingException e) {
          String problem = name + ": " + Json.describe(e, parser);
          if (told.add(problem)) {
            listener.error(problem);
          }
          brokenLine =
              Math.max(
                  brokenLine + 1, valueLine > 0 ? valueLine : parser.currentLocation().getLineNr());
        }
      } catch (IOException e) {
        listener.error(name + ": " + TextInput.describe(e));
        return false;
      }
    }
    listener.error(
        name + ": not read past line " + brokenLine + ", after " + MAX_ERRORS + " errors");
    return false;
  }

  /** Skipped lines are replaced by empty ones, so that the parser's line numbers stay true. */
  private InputStream resumeAfter(int line) throws IOException {
    InputStream text = openText();
    if (line == 0) {
      return text;
    }
    InputStream in = new BufferedInputStream(text);
    ByteArrayOutputStream head = new ByteArrayOutputStream();
    try {
      // Unindented JSON has lines that start with "{" too; a new value never follows "," or "[".
      int lastVisible = 0;
      for (int previous = 0, b; (b = in.read()) >= 0; previous = b) {
        boolean startsValue = previous == '\n' && (b == '{' || b == '[');
        if (startsValue && head.size() >= line && (head.size() == line || lastVisible == '}')) {
          head.write(b);
          break;
        } else if (b == '\n') {
          head.write(b);
        } else if (b > ' ') {
          lastVisible = b;
        }
      }
    } catch (IOException e) {
      in.close();
      throw e;
    }
    return new java.io.SequenceInputStream(new ByteArrayInputStream(head.toByteArray()), in);
  }
}
