package io.tempotrace.gateway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.protobuf.ByteString;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;

/** Talks to a gateway as an outside program would. */
public record Client(String url, String token) {
  public static final ObjectMapper JSON = new ObjectMapper();

  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  public Client(String url) {
    this(url, null);
  }

  public Client as(String bearer) {
    return new Client(url, bearer);
  }

  public record Answer(int status, java.net.http.HttpHeaders headers, ByteString body) {
    public String text() {
      return body.toStringUtf8();
    }

    public JsonNode json() {
      try {
        return JSON.readTree(body.newInput());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    public JsonNode ok() {
      assertThat(status).as(text()).isEqualTo(200);
      return json();
    }
  }

  public Answer get(String path, String... headers) {
    return call("GET", path, new byte[0], headers);
  }

  public Answer call(String method, String path, byte[] body, String... headers) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url + path))
            .timeout(Duration.ofMinutes(2))
            .method(method, HttpRequest.BodyPublishers.ofByteArray(body));
    if (token != null) {
      request.header("authorization", "Bearer " + token);
    }
    try {
      HttpResponse<byte[]> response =
          HTTP.send(
              (headers.length == 0 ? request : request.headers(headers)).build(),
              HttpResponse.BodyHandlers.ofByteArray());
      return new Answer(
          response.statusCode(), response.headers(), ByteString.copyFrom(response.body()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  public Answer export(byte[] protobuf) {
    return call("POST", "/v1/traces", protobuf, "content-type", "application/x-protobuf");
  }

  public Answer sql(String sql, String... headers) {
    return call(
        "POST",
        "/api/v1/sql",
        JSON.createObjectNode().put("sql", sql).toString().getBytes(UTF_8),
        headers);
  }

  /** The rows as compact JSON with single quotes. */
  public String rows(String sql) {
    return sql(sql).ok().get("rows").toString().replace('"', '\'');
  }

  public long count() {
    return sql("SELECT count(*) FROM spans").ok().at("/rows/0/0").asLong();
  }

  /** The sum of a metric's series. */
  public double metric(String name) {
    return get("/metrics")
        .text()
        .lines()
        .filter(line -> line.startsWith(name + " ") || line.startsWith(name + "{"))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
        .sum();
  }
}
