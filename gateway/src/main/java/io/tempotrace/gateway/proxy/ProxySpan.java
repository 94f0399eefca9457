package io.tempotrace.gateway.proxy;

import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.span.Span;
import org.jspecify.annotations.Nullable;

/**
 * A finished exchange, as it waits for the store. Numbers that are not known are {@link
 * Span#ABSENT}.
 */
record ProxySpan(
    TraceContext context,
    Side side,
    HostClock.Stamp start,
    LogicalTime time,
    Request request,
    Progress progress,
    Outcome outcome,
    long durationNs) {
  /** Where the span stands to the edge of its data centre. */
  enum Side {
    INSIDE,
    EXIT,
    ENTRY
  }

  /** What is kept of the request's head: no query, and no header but its id. */
  record Request(
      String method, String path, @Nullable String id, String server, int port, String client) {}

  /** Filled in on the event loop, and left alone once the span is made. */
  static final class Progress {
    long requestBytes;
    long responseBytes;
    long requestEndNs = Span.ABSENT;
    long responseStartNs = Span.ABSENT;
    int status = Span.ABSENT;
    int grpcStatus = Span.ABSENT;
  }
}
