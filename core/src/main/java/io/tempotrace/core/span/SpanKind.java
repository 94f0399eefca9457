package io.tempotrace.core.span;

/** OpenTelemetry's span kinds. */
public enum SpanKind {
  INTERNAL,
  SERVER,
  CLIENT,
  PRODUCER,
  CONSUMER
}
