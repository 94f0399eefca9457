package io.tempotrace.gateway.jaeger;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.formats.text.Quantities;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.stitch.Asker;
import io.tempotrace.query.search.SearchQuery;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A request's parameters as Jaeger reads them: unknown and empty ones count for nothing. */
final class JaegerQuery {
  static final int MAX_TRACES = 1000;
  private static final int DEFAULT_TRACES = 100;
  private static final Pattern DURATION_PART = Pattern.compile("[0-9.]+[^0-9.]+");

  private final QueryString values;
  private final Asker asker;
  private final boolean corrected;
  private final boolean typed;

  JaegerQuery(RoutingContext routing) {
    values = new QueryString(routing, routing.queryParams().names().toArray(String[]::new));
    asker = Asker.of(routing, values);
    corrected = values.oneOf("time", "raw", "corrected").equals("corrected");
    typed = values.oneOf("typed", "false", "true").equals("true");
  }

  Asker asker() {
    return asker;
  }

  boolean corrected() {
    return corrected;
  }

  boolean typed() {
    return typed;
  }

  List<String> all(String name) {
    return values.all(name).stream().filter(value -> !value.isEmpty()).toList();
  }

  /** The value under the first of these names that has one. */
  @Nullable String text(String... names) {
    String name = given(names);
    return name == null ? null : values.text(name);
  }

  /** A count of some unit as nanoseconds; one too large for that is the largest there is. */
  long scaledNs(String name, TimeUnit unit, long fallback) {
    return given(name) == null
        ? fallback
        : unit.toNanos(values.number(name, Long.MIN_VALUE, Long.MAX_VALUE, 0));
  }

  SearchQuery searchV1() {
    Map<String, String> tags = new LinkedHashMap<>();
    for (String pair : all("tag")) {
      String[] parts = pair.split(":", 2);
      if (parts.length < 2) {
        throw ApiException.badRequest("tag must be key:value, not " + Excerpts.quote(pair));
      }
      tags.put(parts[0], parts[1]);
    }
    all("tags").forEach(json -> tags.putAll(object("tags", json)));
    return search(
        text("service"),
        text("operation"),
        tags,
        durationNs(-Long.MAX_VALUE, "minDuration"),
        durationNs(Long.MAX_VALUE, "maxDuration"),
        Math.max(0, scaledNs("start", TimeUnit.MICROSECONDS, 0)),
        after(scaledNs("end", TimeUnit.MICROSECONDS, Long.MAX_VALUE), 1000),
        limit("limit"));
  }

  /** Jaeger has renamed these parameters, and takes both spellings. */
  SearchQuery searchV3() {
    String attributes = text("query.attributes");
    if (text("query.filter") != null) {
      throw ApiException.badRequest("query.filter is not supported; use query.attributes");
    }
    return search(
        text("query.serviceName", "query.service_name"),
        text("query.operationName", "query.operation_name"),
        attributes == null ? Map.of() : object("query.attributes", attributes),
        durationNs(-Long.MAX_VALUE, "query.durationMin", "query.duration_min"),
        durationNs(Long.MAX_VALUE, "query.durationMax", "query.duration_max"),
        timeNs(0, "query.startTimeMin", "query.start_time_min"),
        after(timeNs(Long.MAX_VALUE, "query.startTimeMax", "query.start_time_max"), 1),
        limit("query.searchDepth", "query.search_depth", "query.num_traces"));
  }

  /** The tenants to search: none if a match would tell what the caller may not read. */
  List<Integer> tenantsFor(SearchQuery search) {
    boolean hidden =
        !asker.caller().isOperator()
            && search.attributes().entrySet().stream()
                .anyMatch(each -> Redaction.hides(each.getKey(), each.getValue()));
    return hidden ? List.of() : asker.tenants();
  }

  private static SearchQuery search(
      @Nullable String service,
      @Nullable String operation,
      Map<String, String> tags,
      long minDurationNs,
      long maxDurationNs,
      long fromNs,
      long toNs,
      int limit) {
    if (minDurationNs > maxDurationNs) {
      throw ApiException.badRequest("the least duration must not be above the greatest");
    }
    Map<TextField, Set<String>> columns = new EnumMap<>(TextField.class);
    Map<String, String> attributes = new LinkedHashMap<>();
    tags.forEach(
        (key, value) -> {
          // These tags are made from columns, so the attributes need not have them.
          switch (key) {
            case "error" -> {
              if (value.equals("true")) {
                columns.put(TextField.STATUS, Set.of("error"));
              } else if (value.equals("false")) {
                columns.put(TextField.STATUS, Set.of("", "unset", "ok"));
              } else {
                attributes.put(key, value);
              }
            }
            case "otel.status_code" ->
                columns.put(TextField.STATUS, Set.of(value.toLowerCase(Locale.ROOT)));
            case "otel.status_description" -> columns.put(TextField.STATUS_MESSAGE, Set.of(value));
            case "span.kind" -> columns.put(TextField.KIND, Set.of(value));
            case "tt.clk_quality" -> columns.put(TextField.CLK_QUALITY, Set.of(value));
            case "tt.ts_source" -> columns.put(TextField.TS_SOURCE, Set.of(value));
            case "tt.critical_path", "tt.critical_path_ns", "tt.correction_ns" ->
                throw ApiException.badRequest(
                    key
                        + " is worked out when a trace is read, so it cannot be searched; query the SQL view critical_path");
            default -> attributes.put(key, value);
          }
        });
    boolean unnamed = ShownTrace.UNKNOWN_SERVICE.equals(service);
    if (unnamed) {
      columns.put(TextField.SERVICE, Set.of("", ShownTrace.UNKNOWN_SERVICE));
    }
    return new SearchQuery(
        unnamed ? null : service,
        operation,
        null,
        attributes,
        minDurationNs,
        maxDurationNs,
        fromNs,
        toNs,
        limit,
        columns);
  }

  private static Map<String, String> object(String name, String json) {
    try (JsonParser parser = Json.STRICT.createParser(json)) {
      JsonNode object = JsonTrees.read(parser);
      if (object.isObject()
          && parser.nextToken() == null
          && object.properties().stream().allMatch(each -> each.getValue().isValueNode())) {
        return object.properties().stream()
            .collect(Collectors.toMap(Map.Entry::getKey, each -> each.getValue().asText()));
      }
    } catch (IOException e) {
      throw notAnObject(name, json);
    }
    throw notAnObject(name, json);
  }

  private static ApiException notAnObject(String name, String json) {
    return ApiException.badRequest(
        name + " must be a JSON object such as {\"error\":\"true\"}, not " + Excerpts.quote(json));
  }

  /** Go's form, in which parts add up, as in 1m30s. Zero means no limit. */
  private long durationNs(long fallback, String... names) {
    String text = text(names);
    if (text == null || text.equals("0")) {
      return fallback;
    }
    BigInteger sum = BigInteger.ZERO;
    Matcher part = DURATION_PART.matcher(text.replace('\u03bc', 'u'));
    for (int at = 0; at < text.length(); at = part.end()) {
      Duration duration =
          part.region(at, text.length()).lookingAt()
              ? Quantities.duration("0" + part.group())
              : null;
      if (duration == null) {
        throw ApiException.badRequest(
            given(names) + " must be a duration such as 250ms, not " + Excerpts.quote(text));
      }
      sum = sum.add(BigInteger.valueOf(duration.toNanos()));
    }
    return sum.signum() == 0 ? fallback : sum.min(BigInteger.valueOf(Long.MAX_VALUE)).longValue();
  }

  private long timeNs(long fallback, String... names) {
    String name = given(names);
    return name == null ? fallback : values.timeNs(name, fallback);
  }

  /** The Jaeger UI offers more than we give, so a larger limit is lowered, not refused. */
  private int limit(String... names) {
    String name = given(names);
    long limit = name == null ? 0 : values.number(name, 0, Integer.MAX_VALUE, 0);
    return limit == 0 ? DEFAULT_TRACES : (int) Math.min(limit, MAX_TRACES);
  }

  /** Jaeger's ranges include their end; ours do not. */
  private static long after(long endNs, long stepNs) {
    return Math.min(endNs, Long.MAX_VALUE - stepNs) + stepNs;
  }

  private @Nullable String given(String... names) {
    return Arrays.stream(names)
        .filter(name -> !requireNonNullElse(values.text(name), "").isEmpty())
        .findFirst()
        .orElse(null);
  }
}
