package io.tempotrace.formats.otlp;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import java.io.IOException;
import java.util.function.Consumer;

/** Reads OTLP/JSON: one request, an array of them, or one on each line as a collector writes. */
public final class OtlpFileReader {
  private final RequestPacker packer;
  private final Consumer<String> problems;
  private long derivedIds;

  /** Where the first of the values that are not yet handed on starts; 0 if there is none. */
  private int firstLine;

  private OtlpFileReader(InputFile file, InputListener listener) {
    this.problems = problem -> listener.error(file.name() + ": " + problem);
    this.packer =
        new RequestPacker(
            request -> {
              listener.request(
                  file.name() + (firstLine > 1 ? ", counting from line " + firstLine : ""),
                  request);
              firstLine = 0;
            });
  }

  public static void read(InputFile file, InputListener listener) {
    OtlpFileReader reader = new OtlpFileReader(file, listener);
    file.readValues(reader::value, listener);
    reader.packer.flush();
    if (reader.derivedIds > 0) {
      listener.note(
          file.name()
              + ": "
              + reader.derivedIds
              + " spans have no ids; each became a trace of its own");
    }
  }

  private void value(JsonParser parser) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        value(parser);
      }
    } else {
      OtlpJson json = OtlpJson.forFile(parser, derivedIds, problems);
      int line = parser.currentTokenLocation().getLineNr();
      byte[] request = json.document(TracesData.getDescriptor());
      firstLine = firstLine == 0 ? line : firstLine;
      packer.addRequest(request);
      derivedIds = json.derivedIds();
    }
  }
}
