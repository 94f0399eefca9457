package io.tempotrace.gateway.http;

import io.tempotrace.core.span.Labels;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.store.disk.StoreException;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An error that the API reports as {@code {"error": {"code", "message"}}}. */
public final class ApiException extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final Logger LOG = LoggerFactory.getLogger(ApiException.class);

  private final int status;
  private final String code;

  public ApiException(int status, String code, String message) {
    super(message, null, false, false);
    this.status = status;
    this.code = code;
  }

  public static ApiException badRequest(String message) {
    return new ApiException(400, "bad_request", message);
  }

  public static ApiException forbidden(String message) {
    return new ApiException(403, "forbidden", message);
  }

  public static ApiException notFound(String message) {
    return new ApiException(404, "not_found", message);
  }

  public static ApiException of(Throwable failure) {
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof ApiException known) {
      return known;
    } else if (failure instanceof AccessDenied denied) {
      return new ApiException(denied.reason().httpStatus, Labels.of(denied.reason()), message);
    } else if (failure instanceof QueryException query) {
      int status =
          switch (query.code()) {
            case INVALID_SQL, FORBIDDEN_SQL -> 400;
            case QUERY_TIMEOUT -> 408;
            case QUERY_TOO_LARGE -> 422;
            case QUERY_CANCELLED -> 503;
          };
      return new ApiException(status, Labels.of(query.code()), message);
    } else if (failure instanceof RejectedExecutionException) {
      return new ApiException(503, "busy", "too many requests are waiting; retry shortly");
    } else if (failure instanceof OutOfMemoryError) {
      return new ApiException(503, "busy", "the gateway is short of memory; retry shortly");
    }
    LOG.error("a request failed", failure);
    return failure instanceof StoreException
        ? new ApiException(
            503, "store_unavailable", "the store cannot answer; the gateway's log has the cause")
        : new ApiException(500, "internal", "the request failed; the gateway's log has the cause");
  }

  public int status() {
    return status;
  }

  public String code() {
    return code;
  }

  public void sendTo(HttpServerRequest request) {
    sendTo(
        request,
        out -> {
          out.writeStartObject();
          out.writeObjectFieldStart("error");
          out.writeStringField("code", code);
          out.writeStringField("message", getMessage());
          out.writeEndObject();
          out.writeEndObject();
        });
  }

  /** With the body that another API's clients expect. */
  public void sendTo(HttpServerRequest request, JsonOutput.Content body) {
    if ((status == 503 || status == 429) && !request.response().headWritten()) {
      request.response().putHeader("retry-after", "1");
    }
    Requests.answer(request, status, Reply.JSON, Buffer.buffer(JsonOutput.bytes(body)));
  }
}
