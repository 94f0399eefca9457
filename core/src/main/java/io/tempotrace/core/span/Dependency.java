package io.tempotrace.core.span;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** A link that makes a span depend on another of its trace. */
public record Dependency(Kind kind, long spanId, boolean inferred) {
  /** The values of a link's {@code tt.edge}. */
  public enum Kind {
    /** The linked span ended before this one started. */
    AFTER,
    /** The linked span started this one, and did not wait for it. */
    LAUNCH,
    /**
     * The linked span ended before this one ended, as a kernel does before a synchronising call.
     */
    WAIT
  }

  /** Reads what {@link #toString} writes, joined by commas. */
  public static List<Dependency> parseList(String text) {
    List<Dependency> dependencies = new ArrayList<>(2);
    for (String part : text.split(",", -1)) {
      int colon = part.indexOf(':');
      dependencies.add(
          new Dependency(
              requireNonNull(Labels.find(Kind.class, part.substring(0, colon))),
              HexFormat.fromHexDigitsToLong(part, colon + 1, colon + 17),
              part.endsWith("?")));
    }
    return List.copyOf(dependencies);
  }

  @Override
  public String toString() {
    return Labels.of(kind) + ":" + SpanIds.toHex(spanId) + (inferred ? "?" : "");
  }
}
