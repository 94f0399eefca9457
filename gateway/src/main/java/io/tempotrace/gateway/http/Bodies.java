package io.tempotrace.gateway.http;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import io.vertx.core.Handler;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.function.BiConsumer;

/** Reads the small bodies of API requests, whatever their content type claims. */
public final class Bodies {
  private Bodies() {}

  /** Calls the handler with the whole body, or fails the request with 413. */
  public static Handler<RoutingContext> upTo(
      int maxBytes, BiConsumer<RoutingContext, byte[]> handler) {
    return routing -> {
      HttpServerRequest request = routing.request();
      ApiException tooLarge =
          new ApiException(413, "too_large", "the body may have at most " + maxBytes + " bytes");
      if (Requests.declaredLength(request) > maxBytes) {
        throw tooLarge;
      }
      Buffer body = Buffer.buffer();
      request.exceptionHandler(clientLeft -> {});
      request.handler(
          chunk -> {
            if (body.appendBuffer(chunk).length() > maxBytes) {
              tooLarge.sendTo(request);
            }
          });
      request.endHandler(
          end -> {
            try {
              handler.accept(routing, body.getBytes());
            } catch (RuntimeException e) {
              routing.fail(e);
            }
          });
      Requests.sendContinue(request);
    };
  }

  /** Parses a JSON object. Call it off the event loop. */
  public static JsonNode object(byte[] body, String example) throws IOException {
    try (JsonParser parser = Json.STRICT.createParser(body)) {
      try {
        JsonNode tree = JsonTrees.read(parser);
        if (!tree.isObject()) {
          throw ApiException.badRequest("the body must be a JSON object such as " + example);
        }
        return tree;
      } catch (JsonProcessingException e) {
        throw ApiException.badRequest(
            "the body must be JSON such as " + example + "; at " + Json.describe(e, parser));
      }
    } catch (java.io.CharConversionException e) {
      throw ApiException.badRequest("the body must be JSON in UTF-8");
    }
  }
}
