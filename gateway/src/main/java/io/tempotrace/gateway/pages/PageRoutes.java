package io.tempotrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.Labels;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.json.JsonOutput;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The web pages: a fixed list of files from the class path, so no request names a path. */
public final class PageRoutes {
  private static final String PREACT = "META-INF/resources/webjars/preact/10.28.0/";
  private static final String UPLOT = "META-INF/resources/webjars/uplot/1.6.30/dist/";
  private static final String CODEMIRROR = "META-INF/resources/webjars/codemirror/5.65.21/";
  private static final Map<String, List<String>> ASSETS =
      Map.of(
          "app.js", List.of("web/app.js"),
          "icon.svg", List.of("web/icon.svg"),
          "preact.js", List.of(PREACT + "dist/preact.module.js"),
          "hooks.js", List.of(PREACT + "hooks/dist/hooks.module.js"),
          "uplot.js", List.of(UPLOT + "uPlot.esm.js"),
          "editor.js",
              Stream.of(
                      "lib/codemirror.js",
                      "mode/sql/sql.js",
                      "addon/hint/show-hint.js",
                      "addon/hint/sql-hint.js")
                  .map(CODEMIRROR::concat)
                  .toList(),
          "app.css",
              List.of(
                  UPLOT + "uPlot.min.css",
                  CODEMIRROR + "lib/codemirror.css",
                  CODEMIRROR + "addon/hint/show-hint.css",
                  "web/app.css"));
  private static final Map<String, String> TYPES =
      Map.of(
          "js", "text/javascript", "css", "text/css", "svg", "image/svg+xml", "html", "text/html");
  private static final Pattern IMPORT_MAP =
      Pattern.compile("<script type=\"importmap\">(.*?)</script>", Pattern.DOTALL);

  private final Map<List<String>, String> loaded = new ConcurrentHashMap<>();

  public void mount(Router router) {
    router.get("/").handler(routing -> send(routing, List.of("web/index.html")));
    router.get("/assets/:name").handler(this::asset);
    router.get("/api/v1/whoami").handler(PageRoutes::whoami);
  }

  private void asset(RoutingContext routing) {
    List<String> parts = ASSETS.get(routing.pathParam("name"));
    if (parts == null) {
      throw ApiException.notFound("there is no such asset");
    }
    send(routing, parts);
  }

  private void send(RoutingContext routing, List<String> parts) {
    String text = loaded.computeIfAbsent(parts, PageRoutes::read);
    String tag = "\"%x-%x\"".formatted(text.length(), text.hashCode());
    HttpServerResponse response =
        routing
            .response()
            .putHeader(
                "content-type",
                TYPES.get(parts.get(0).replaceFirst(".*\\.", "")) + "; charset=utf-8")
            .putHeader(
                "content-security-policy", policy(parts.get(0).endsWith(".html") ? text : ""))
            .putHeader("x-content-type-options", "nosniff")
            .putHeader("referrer-policy", "no-referrer")
            .putHeader("cache-control", "no-cache")
            .putHeader("etag", tag);
    if (tag.equals(routing.request().getHeader("if-none-match"))) {
      response.setStatusCode(304).end();
    } else {
      response.end(text);
    }
  }

  /** An import map can only be inline, so it is allowed by its hash. */
  private static String policy(String page) {
    Matcher map = IMPORT_MAP.matcher(page);
    String hash =
        map.find()
            ? " 'sha256-"
                + Base64.getEncoder()
                    .encodeToString(Hashes.sha256().digest(map.group(1).getBytes(UTF_8)))
                + "'"
            : "";
    return "default-src 'none'; script-src 'self'"
        + hash
        + "; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
  }

  private static String read(List<String> parts) {
    StringBuilder text = new StringBuilder();
    for (String part : parts) {
      try (InputStream in =
          requireNonNull(PageRoutes.class.getResourceAsStream("/" + part), part)) {
        text.append(
                new String(in.readAllBytes(), UTF_8)
                    .replace("\r\n", "\n")
                    .replaceAll("(?m)^//# sourceMappingURL=.*", ""))
            .append('\n');
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return text.toString();
  }

  private static void whoami(RoutingContext routing) {
    Caller caller = Caller.of(routing);
    byte[] body =
        JsonOutput.bytes(
            out -> {
              out.writeStartObject();
              out.writeStringField("role", Labels.of(caller.role()));
              JsonOutput.optional(out, "tenant", caller.tenant());
              out.writeEndObject();
            });
    routing.response().putHeader("content-type", Reply.JSON).end(Buffer.buffer(body));
  }
}
