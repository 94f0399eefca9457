package io.tempotrace.core.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.util.stream.Stream;

/** The bytes that every language must produce. */
public final class Vectors {
  private Vectors() {}

  public static Stream<JsonNode> of(String section) throws IOException {
    return of("tt-ext.json", section);
  }

  public static Stream<JsonNode> of(String file, String section) throws IOException {
    try (InputStream in = Vectors.class.getResourceAsStream("/" + file)) {
      return new ObjectMapper().readTree(in).get(section).valueStream();
    }
  }
}
