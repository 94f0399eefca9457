package io.tempotrace.lab.load;

import io.tempotrace.core.span.Labels;
import java.net.URI;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A server under test.
 *
 * @param url takes OTLP
 * @param api answers queries; without it nothing is checked
 * @param data its folder, empty at the start
 */
record Contender(Kind kind, URI url, @Nullable URI api, @Nullable Long pid, @Nullable Path data) {
  /** Decides how its spans are counted and its traces fetched. */
  enum Kind {
    TEMPOTRACE,
    JAEGER,
    VICTORIATRACES
  }

  /** Reads {@code kind,url,api,pid,folder}. */
  static Contender parse(String text) {
    String[] parts = text.split(",", 5);
    Kind kind = Labels.find(Kind.class, parts[0]);
    if (parts.length != 5 || kind == null || !parts[3].matches("[0-9]{1,10}")) {
      throw new IllegalArgumentException(
          "expected KIND,OTLP-URL,API-URL,PID,FOLDER, with a kind of tempotrace, jaeger or victoriatraces");
    }
    return new Contender(
        kind,
        URI.create(parts[1]),
        URI.create(parts[2]),
        Long.parseLong(parts[3]),
        Path.of(parts[4]));
  }
}
