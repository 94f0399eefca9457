package io.tempotrace.gateway.http;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;

/** What every HTTP handler does alike. */
public final class Requests {
  /** Many clients read no answer until they have sent everything, so a refused body is drained. */
  private static final long DRAIN_MS = 10_000;

  private Requests() {}

  /** The Content-Length, or 0 if there is none. */
  public static long declaredLength(HttpServerRequest request) {
    String length = request.getHeader("content-length");
    return length == null || !length.matches("[0-9]+")
        ? 0
        : length.length() > 18 ? Long.MAX_VALUE : Long.parseLong(length);
  }

  /** Asks for the body, once the headers have passed. */
  public static void sendContinue(HttpServerRequest request) {
    if ("100-continue".equalsIgnoreCase(request.getHeader("expect"))) {
      request.response().writeContinue();
    }
  }

  /** Answers unless the client has gone, and discards what is left of the request's body. */
  public static void answer(
      HttpServerRequest request, int status, String contentType, Buffer body) {
    HttpServerResponse response = request.response();
    if (response.closed() || response.headWritten()) {
      return;
    }
    if (status == 401) {
      response.putHeader("www-authenticate", "Bearer");
    }
    response.setStatusCode(status).putHeader("content-type", contentType).end(body);
    if (!request.isEnded()) {
      Vertx vertx = requireNonNull(Vertx.currentContext()).owner();
      long timer = vertx.setTimer(DRAIN_MS, id -> cutOff(request));
      request.handler(ignored -> {}).endHandler(end -> vertx.cancelTimer(timer)).resume();
    }
  }

  private static void cutOff(HttpServerRequest request) {
    if (request.version() == HttpVersion.HTTP_2) {
      request.response().reset();
    } else {
      request.connection().close();
    }
  }
}
