package io.tempotrace.gateway.ingest;

import io.tempotrace.formats.otlp.MalformedRequestException;
import io.tempotrace.formats.otlp.RequestTooLargeException;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.store.StoreBusyException;
import io.tempotrace.store.disk.StoreException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A request that was refused whole, with the answers that OTLP prescribes for its cause. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final Logger LOG = LoggerFactory.getLogger(Refusal.class);

  public enum Reason {
    MALFORMED(400, 3),
    TOO_LARGE(413, 8),
    UNSUPPORTED(415, 12),
    OVERLOADED(429, 14),
    UNAVAILABLE(503, 14),
    UNAUTHENTICATED(401, 16),
    FORBIDDEN(403, 7);

    final int httpStatus;
    final int grpcStatus;

    Reason(int httpStatus, int grpcStatus) {
      this.httpStatus = httpStatus;
      this.grpcStatus = grpcStatus;
    }

    boolean retryable() {
      return this == OVERLOADED || this == UNAVAILABLE;
    }
  }

  private final Reason reason;
  private final String text;

  public Refusal(Reason reason, String text) {
    super(text, null, false, false);
    this.reason = reason;
    this.text = text;
  }

  static Refusal queueFull() {
    return new Refusal(Reason.OVERLOADED, "the ingest queue is full; retry shortly");
  }

  /** Never a 500: clients do not retry those, and would drop their spans. */
  public static Refusal of(Throwable failure) {
    Throwable cause =
        failure instanceof CompletionException && failure.getCause() != null
            ? failure.getCause()
            : failure;
    String message = String.valueOf(cause.getMessage());
    if (cause instanceof Refusal refusal) {
      return refusal;
    } else if (cause instanceof AccessDenied denied) {
      return new Refusal(
          denied.reason() == AccessDenied.Reason.UNAUTHENTICATED
              ? Reason.UNAUTHENTICATED
              : Reason.FORBIDDEN,
          message);
    } else if (cause instanceof MalformedRequestException) {
      return new Refusal(Reason.MALFORMED, message);
    } else if (cause instanceof RequestTooLargeException) {
      return new Refusal(Reason.TOO_LARGE, message);
    } else if (cause instanceof StoreBusyException) {
      return new Refusal(Reason.OVERLOADED, message);
    } else if (cause instanceof StoreException) {
      return new Refusal(Reason.UNAVAILABLE, message);
    } else if (cause instanceof RejectedExecutionException) {
      return new Refusal(Reason.UNAVAILABLE, "the gateway is shutting down");
    }
    LOG.error("a request failed unexpectedly", cause);
    return new Refusal(Reason.UNAVAILABLE, "the gateway could not take the request; retry shortly");
  }

  public Reason reason() {
    return reason;
  }

  public String text() {
    return text;
  }
}
