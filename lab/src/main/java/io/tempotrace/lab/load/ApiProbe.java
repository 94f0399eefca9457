package io.tempotrace.lab.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.TraceId;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Checks and times a TempoTrace gateway's query API. */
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
  long fetchNs(TraceId id, int expectedSpans) throws IOException, InterruptedException {
    long startNs = System.nanoTime();
    byte[] body = call(HttpRequest.newBuilder(base.resolve("/api/v1/traces/" + id)));
    long elapsedNs = System.nanoTime() - startNs;
    int spans = JSON.readTree(body).path("spans").size();
    if (spans != expectedSpans) {
      throw new IOException("trace " + id + " has " + spans + " spans, not " + expectedSpans);
    }
    return elapsedNs;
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
