package io.tempotrace.formats.otlp;

/** One span, or the spans of one resource or scope, cannot be kept. The rest of the request can. */
final class SpanRefusedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String reason;

  SpanRefusedException(String reason) {
    super(reason, null, false, false);
    this.reason = reason;
  }

  String reason() {
    return reason;
  }
}
