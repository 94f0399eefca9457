package io.tempotrace.lab.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.TraceId;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Checks and times a server's query API. */
final class ApiProbe {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final URI base;
  private final @Nullable String token;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  ApiProbe(URI base) {
    this(base, null);
  }

  ApiProbe(URI base, @Nullable String token) {
    this.base = base;
    this.token = token;
  }

  /** Counting also makes the gateway seal what is still open. */
  long spanCount() throws IOException, InterruptedException {
    return number("SELECT count(*) FROM spans");
  }

  /** From the metrics, which cost the gateway next to nothing. */
  long tracesAnalysed() throws IOException, InterruptedException {
    return new String(get("/metrics"), UTF_8)
        .lines()
        .filter(line -> line.startsWith("tempotrace_background_analyses_total{outcome=\"done\""))
        .mapToLong(line -> (long) Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  JsonNode udpTotals() throws IOException, InterruptedException {
    return JSON.readTree(call(HttpRequest.newBuilder(base.resolve("/api/v1/udp/senders?limit=0"))))
        .path("totals");
  }

  long number(String sql) throws IOException, InterruptedException {
    HttpRequest.Builder post =
        HttpRequest.newBuilder(base.resolve("/api/v1/sql"))
            .POST(
                HttpRequest.BodyPublishers.ofString(
                    JSON.createObjectNode().put("sql", sql).toString()));
    return JSON.readTree(call(post)).path("rows").path(0).path(0).asLong();
  }

  /** Fetches a whole trace, checks its size, and returns the time that the request took. */
  long fetchNs(Contender.Kind kind, TraceId id, int expectedSpans)
      throws IOException, InterruptedException {
    String path =
        switch (kind) {
          case TEMPOTRACE -> "/api/v1/traces/";
          case JAEGER -> "/api/traces/";
          case VICTORIATRACES -> "/select/jaeger/api/traces/";
        };
    long startNs = System.nanoTime();
    byte[] body = call(HttpRequest.newBuilder(base.resolve(path + id)));
    long elapsedNs = System.nanoTime() - startNs;
    int spans =
        JSON.readTree(body)
            .at(kind == Contender.Kind.TEMPOTRACE ? "/spans" : "/data/0/spans")
            .size();
    if (spans != expectedSpans) {
      throw new IOException("trace " + id + " has " + spans + " spans, not " + expectedSpans);
    }
    return elapsedNs;
  }

  /** Jaeger cannot count, so every trace is fetched. */
  long peerSpanCount(Contender.Kind kind, Workload workload, long traces)
      throws IOException, InterruptedException {
    if (kind == Contender.Kind.VICTORIATRACES) {
      return JSON.readTree(
              get(
                  "/select/logsql/query?query="
                      + URLEncoder.encode("span_id:* | stats count() n", UTF_8)))
          .path("n")
          .asLong();
    }
    long spans = 0;
    for (long first = 0; first < traces; first += 50) {
      String ids =
          LongStream.range(first, Math.min(traces, first + 50))
              .mapToObj(trace -> "traceID=" + workload.traceId(trace))
              .collect(Collectors.joining("&"));
      for (JsonNode trace : JSON.readTree(get("/api/traces?raw=true&" + ids)).path("data")) {
        spans += trace.path("spans").size();
      }
    }
    return spans;
  }

  /** How many traces a search for {@code key=value} lists. */
  int search(String attribute, long untilNs) throws IOException, InterruptedException {
    return JSON.readTree(
            get(
                "/api/v1/traces?to="
                    + untilNs
                    + "&attribute="
                    + URLEncoder.encode(attribute, UTF_8)))
        .path("traces")
        .size();
  }

  private byte[] get(String path) throws IOException, InterruptedException {
    return call(HttpRequest.newBuilder(base.resolve(path)));
  }

  private byte[] call(HttpRequest.Builder request) throws IOException, InterruptedException {
    if (token != null) {
      request.header("authorization", "Bearer " + token);
    }
    HttpResponse<byte[]> response =
        http.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    if (response.statusCode() != 200) {
      throw new IOException(
          response.uri()
              + " answered "
              + response.statusCode()
              + ": "
              + new String(response.body(), UTF_8));
    }
    return response.body();
  }
}
