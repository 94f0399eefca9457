package io.tempotrace.gateway.http;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Quantities;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.formats.text.WholeNumbers;
import io.tempotrace.gateway.access.Caller;
import io.vertx.ext.web.RoutingContext;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A request's query parameters, read strictly: a misspelt filter must not pass as no filter. */
public final class QueryString {
  private final io.vertx.core.MultiMap values;
  private final Caller caller;

  public QueryString(RoutingContext routing, String... allowed) {
    values = routing.queryParams();
    caller = Caller.of(routing);
    for (String name : values.names()) {
      if (!List.of(allowed).contains(name)) {
        throw ApiException.badRequest(
            "unknown parameter "
                + Excerpts.quote(name)
                + "; "
                + Suggestions.hint(name, List.of(allowed)));
      }
    }
  }

  public @Nullable String text(String name) {
    return values.get(name);
  }

  public List<String> all(String name) {
    return values.getAll(name);
  }

  public long number(String name, long min, long max, long fallback) {
    String text = text(name);
    return text == null ? fallback : number(name, text, min, max);
  }

  public static long number(String name, String text, long min, long max) {
    try {
      return WholeNumbers.parse(name, text, min, max);
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(String.valueOf(e.getMessage()));
    }
  }

  public long durationNs(String name, long fallback) {
    String text = text(name);
    Duration duration = text == null ? null : Quantities.duration(text);
    if (text != null && duration == null) {
      throw ApiException.badRequest(
          name + " must be a duration such as 250ms, not " + Excerpts.quote(text));
    }
    return duration == null ? fallback : duration.toNanos();
  }

  /** Nanoseconds since the epoch, or an RFC 3339 time. */
  public long timeNs(String name, long fallback) {
    String text = text(name);
    if (text == null) {
      return fallback;
    }
    try {
      // An unescaped + in a URL arrives as a space.
      return text.matches("[0-9]+")
          ? Long.parseLong(text)
          : Duration.between(Instant.EPOCH, OffsetDateTime.parse(text.replace(' ', '+'))).toNanos();
    } catch (DateTimeParseException | ArithmeticException | NumberFormatException e) {
      throw ApiException.badRequest(
          name
              + " must be nanoseconds since 1970 or a time such as 2026-01-31T12:00:00Z, not "
              + Excerpts.quote(text));
    }
  }

  /** Of the tenants that the caller may read, the one that {@code ?tenant=} names, or all. */
  public List<Integer> tenants() {
    int tenant = (int) number("tenant", 0, Tenants.COUNT - 1, Span.ABSENT);
    return caller.tenants().stream()
        .filter(each -> tenant == Span.ABSENT || each == tenant)
        .toList();
  }

  public String required(String name) {
    String text = text(name);
    if (text == null) {
      throw ApiException.badRequest("the parameter " + name + " is missing");
    }
    return text;
  }

  /** The first choice is the default. */
  public String oneOf(String name, String... choices) {
    String text = requireNonNullElse(text(name), choices[0]);
    if (!List.of(choices).contains(text)) {
      throw ApiException.badRequest(
          name + " must be " + String.join(" or ", choices) + ", not " + Excerpts.quote(text));
    }
    return text;
  }

  public static <T> T parsed(String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(e.getMessage() + ", not " + Excerpts.quote(text));
    }
  }
}
