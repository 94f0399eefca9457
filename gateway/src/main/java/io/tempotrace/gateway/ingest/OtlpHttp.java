package io.tempotrace.gateway.ingest;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.Requests;
import io.vertx.core.Handler;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.util.Locale;

/** {@code POST /v1/traces} or {@code /v1/metrics}: OTLP as protobuf or JSON. */
public final class OtlpHttp implements Handler<RoutingContext> {
  public static final String TRACES = "/v1/traces";
  public static final String METRICS = "/v1/metrics";

  private static final String PROTOBUF = "application/x-protobuf";
  private static final String JSON = "application/json";

  private final Ingest ingest;
  private final Receiver receiver;

  public OtlpHttp(Ingest ingest) {
    this(ingest, ingest.traces());
  }

  public OtlpHttp(Ingest ingest, Receiver receiver) {
    this.receiver = receiver;
    this.ingest = ingest;
  }

  @Override
  public void handle(RoutingContext routing) {
    new Call(routing.request(), Caller.of(routing)).start();
  }

  /** Answers a caller who was turned away, in OTLP's own form. */
  public static void deny(HttpServerRequest request, AccessDenied denied) {
    boolean json = isJson(contentType(request));
    Refusal refusal = Refusal.of(denied);
    Requests.answer(
        request,
        refusal.reason().httpStatus,
        json ? JSON : PROTOBUF,
        OtlpReplies.status(refusal, json));
  }

  private static String contentType(HttpServerRequest request) {
    return requireNonNullElse(request.getHeader("content-type"), "")
        .split(";", -1)[0]
        .strip()
        .toLowerCase(Locale.ROOT);
  }

  private static boolean isJson(String type) {
    return !type.equals(PROTOBUF) && !type.equals("application/protobuf");
  }

  private final class Call {
    private final HttpServerRequest request;
    private final Caller caller;
    private final String type;
    private final boolean json;
    private final Upload upload;
    private ByteSink body = new ByteSink(0);

    Call(HttpServerRequest request, Caller caller) {
      this.request = request;
      this.caller = caller;
      this.type = contentType(request);
      this.json = isJson(type);
      this.upload = new Upload(ingest, caller, this::refused);
    }

    void start() {
      request.exceptionHandler(failure -> upload.abandon());
      request.response().closeHandler(closed -> upload.abandon());
      try {
        if (json && !type.equals(JSON)) {
          throw new Refusal(
              Refusal.Reason.UNSUPPORTED,
              "Content-Type must be " + PROTOBUF + " or " + JSON + ", not " + Excerpts.quote(type));
        }
        boolean gzip = Upload.isGzip(request.getHeader("content-encoding"));
        int tenant = tenant();
        body = new ByteSink(Math.min(declaredLength(), 512 << 10));
        request.handler(this::chunk);
        request.endHandler(
            end ->
                upload.finish(
                    receiver,
                    new Payload(body, json, gzip, tenant, !caller.isOperator()),
                    decoded -> answer(200, OtlpReplies.success(decoded, json))));
        Requests.sendContinue(request);
      } catch (Refusal refusal) {
        upload.refuse(refusal);
      }
    }

    private int tenant() {
      String given;
      try {
        given = request.getParam("tenant");
      } catch (IllegalArgumentException e) {
        throw new Refusal(Refusal.Reason.MALFORMED, "the query string is malformed");
      }
      if (given != null && !given.matches("[0-9]|1[0-5]")) {
        throw new Refusal(Refusal.Reason.MALFORMED, "tenant must be a number from 0 to 15");
      }
      return given != null ? Integer.parseInt(given) : Upload.tenant(caller, request);
    }

    private int declaredLength() {
      long length = Requests.declaredLength(request);
      if (length > ingest.maxRequestBytes()) {
        throw ingest.tooLarge();
      }
      return (int) length;
    }

    private void chunk(Buffer chunk) {
      if (chunk.length() > ingest.maxRequestBytes() - body.size()) {
        upload.refuse(ingest.tooLarge());
      } else if (upload.admit(chunk.length())) {
        int at = body.extend(chunk.length());
        chunk.getBytes(body.array(), at);
      }
    }

    private void refused(Refusal refusal) {
      body = new ByteSink(0);
      if (refusal.reason().retryable()) {
        request.response().putHeader("retry-after", "1");
      }
      answer(refusal.reason().httpStatus, OtlpReplies.status(refusal, json));
    }

    private void answer(int status, Buffer reply) {
      Requests.answer(request, status, json ? JSON : PROTOBUF, reply);
    }
  }
}
