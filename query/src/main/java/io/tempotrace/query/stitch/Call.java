package io.tempotrace.query.stitch;

import io.tempotrace.core.span.Span;

/** An exit and the entry that it reached. Its measures each need only one clock at a time. */
public record Call(Boundary exit, Boundary entry, Basis basis) {
  /** What says that the two belong together. */
  public enum Basis {
    /** The trace context came through. */
    DECLARED,
    REQUEST_ID,
    /** Addresses, sizes and times. */
    SHAPE
  }

  /** There and back, without the time spent on the far side. */
  long roundTripNs() {
    return Math.max(0, exit.durationNs() - entry.durationNs());
  }

  /** Until the request's body had arrived, or {@link Span#ABSENT}. */
  long uploadNs() {
    return entry.requestEndNs() != Span.ABSENT ? entry.requestEndNs() : exit.requestEndNs();
  }

  /** From then to the first byte of the answer, or to its end if that is all that is known. */
  long waitNs() {
    long answerNs =
        entry.responseStartNs() != Span.ABSENT ? entry.responseStartNs() : entry.durationNs();
    return Math.max(0, answerNs - Math.max(0, uploadNs()));
  }

  /** From the answer's first byte, or the request's last, to the answer's last. */
  long streamNs() {
    return entry.responseStartNs() == Span.ABSENT
        ? Span.ABSENT
        : Math.max(0, entry.durationNs() - Math.max(entry.responseStartNs(), uploadNs()));
  }

  long requestBytes() {
    return Math.max(exit.requestBytes(), entry.requestBytes());
  }

  long responseBytes() {
    return Math.max(exit.responseBytes(), entry.responseBytes());
  }

  boolean succeeded() {
    return exit.succeeded() && entry.succeeded();
  }
}
