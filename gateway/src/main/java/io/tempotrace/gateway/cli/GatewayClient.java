package io.tempotrace.gateway.cli;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options and the HTTP calls of the commands that talk to a running gateway. */
final class GatewayClient {
  private static final int MAX_ATTEMPTS = 60;

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "The gateway (default: $TEMPOTRACE_URL, else http://127.0.0.1:4318).")
  private String url = requireNonNullElse(System.getenv("TEMPOTRACE_URL"), "http://127.0.0.1:4318");

  @Option(names = "--tenant", paramLabel = "N", description = "The tenant to act for, 0 to 15.")
  private @Nullable Integer tenant;

  @Mixin private ClientCredentials credentials = new ClientCredentials();

  private @Nullable HttpClient http;

  /** Posts, and waits and tries again for as long as a minute while the gateway is busy. */
  HttpResponse<byte[]> post(String path, String contentType, String accept, byte[] body) {
    return call("POST", path, contentType, accept, body);
  }

  /** As {@link #post}, with any method. */
  HttpResponse<byte[]> call(
      String method, String path, String contentType, String accept, byte[] body) {
    return send(request(method, path, contentType, accept, body));
  }

  /** Posts JSON. A successful answer, which may be larger than memory, goes to {@code out}. */
  HttpResponse<byte[]> download(String path, String accept, byte[] json, OutputStream out)
      throws IOException {
    CompletableFuture<InputStream> stream = new CompletableFuture<>();
    HttpResponse.BodySubscriber<byte[]> streamed =
        HttpResponse.BodySubscribers.mapping(
            HttpResponse.BodySubscribers.ofInputStream(),
            in -> {
              stream.complete(in);
              return new byte[0];
            });
    HttpResponse<byte[]> response =
        send(
            request("POST", path, "application/json", accept, json),
            head ->
                head.statusCode() == 200 ? streamed : HttpResponse.BodySubscribers.ofByteArray());
    if (response.statusCode() == 200) {
      try (InputStream in = stream.join()) {
        in.transferTo(out);
      } catch (IOException e) {
        throw new CommandFailure(
            CommandFailure.UNREACHABLE, "the result is incomplete (" + e.getMessage() + ")");
      }
      out.flush();
    }
    return response;
  }

  private HttpRequest request(
      String method, String path, String contentType, String accept, byte[] body) {
    return credentials
        .sign(HttpRequest.newBuilder(uri(path)))
        .header("content-type", contentType)
        .header("accept", accept)
        .method(method, HttpRequest.BodyPublishers.ofByteArray(body))
        .build();
  }

  HttpResponse<byte[]> get(String path) {
    return send(credentials.sign(HttpRequest.newBuilder(uri(path))).build());
  }

  private HttpResponse<byte[]> send(HttpRequest request) {
    return send(request, HttpResponse.BodyHandlers.ofByteArray());
  }

  private HttpResponse<byte[]> send(HttpRequest request, HttpResponse.BodyHandler<byte[]> body) {
    try {
      for (int attempt = 1; ; attempt++) {
        HttpResponse<byte[]> response = client().send(request, body);
        if (response.statusCode() == 401) {
          throw new CommandFailure(
              url + " needs a valid token; set TEMPOTRACE_TOKEN, or give --token-file");
        } else if ((response.statusCode() != 429 && response.statusCode() != 503)
            || attempt == MAX_ATTEMPTS) {
          return response;
        }
        Thread.sleep(Math.min(1000, 100L * attempt));
      }
    } catch (javax.net.ssl.SSLException e) {
      throw new CommandFailure(
          CommandFailure.UNREACHABLE,
          "TLS with " + url + " failed (" + e.getMessage() + "); check --ca, --cert and --key");
    } catch (IOException e) {
      String cause = e.getMessage() == null ? "connection refused" : e.getMessage();
      throw new CommandFailure(
          CommandFailure.UNREACHABLE,
          "cannot reach a gateway at "
              + url
              + " ("
              + cause
              + "); start one with 'tempotrace serve', or give --url");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CommandFailure("interrupted");
    }
  }

  /** Posts JSON once, and gives up at the limit even if an answer has begun. */
  HttpResponse<byte[]> postOnce(String path, byte[] json, Duration limit)
      throws IOException, InterruptedException {
    HttpRequest request =
        credentials
            .sign(HttpRequest.newBuilder(uri(path)))
            .header("content-type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofByteArray(json))
            .build();
    Future<HttpResponse<byte[]>> response =
        client().sendAsync(request, HttpResponse.BodyHandlers.ofByteArray());
    try {
      return response.get(limit.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw new IOException("cannot reach a gateway at " + url, e);
    } catch (TimeoutException e) {
      throw new IOException(url + " did not answer within " + limit.toSeconds() + " s", e);
    } finally {
      response.cancel(true);
    }
  }

  /** Fails now on a URL, token or certificate that could never work. */
  void checkUrl() {
    HttpRequest.Builder unused = credentials.sign(HttpRequest.newBuilder(uri("")));
    client();
  }

  /**
   * The body of a 200 answer from the API as JSON; any other answer as a failure with its message.
   */
  JsonNode json(HttpResponse<byte[]> response) {
    JsonNode body;
    try (JsonParser parser = Json.FILES.createParser(response.body())) {
      body = JsonTrees.read(parser);
    } catch (IOException e) {
      throw unexpected(response);
    }
    if (response.statusCode() == 200) {
      return body;
    }
    throw body.path("error").has("message")
        ? new CommandFailure(body.get("error").get("message").asText())
        : unexpected(response);
  }

  CommandFailure unexpected(HttpResponse<byte[]> response) {
    return new CommandFailure(
        CommandFailure.UNREACHABLE,
        url
            + " answered "
            + response.statusCode()
            + ", not as a gateway's HTTP port does; check --url");
  }

  private HttpClient client() {
    if (http == null) {
      http =
          credentials
              .secure(HttpClient.newBuilder())
              .version(HttpClient.Version.HTTP_1_1)
              .connectTimeout(Duration.ofSeconds(10))
              .build();
    }
    return http;
  }

  private URI uri(String path) {
    String base =
        (url.contains("://") ? url : "http://" + url).replaceFirst("(/v1/traces)?/*$", "");
    try {
      URI uri = new URI(base + path + (tenant == null ? "" : "?tenant=" + tenant));
      if (uri.getHost() == null || uri.getPort() > 65535 || !uri.getScheme().matches("https?")) {
        throw new URISyntaxException(url, "no HTTP address");
      }
      return uri;
    } catch (URISyntaxException e) {
      throw new CommandFailure(
          "--url must look like http://127.0.0.1:4318, not " + Excerpts.quote(url));
    }
  }
}
