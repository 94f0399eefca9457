package io.tempotrace.collector.wire;

/** Has no stack trace, since a flood may bring one with every datagram. */
public final class MalformedReportException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public MalformedReportException(String problem) {
    super(problem, null, false, false);
  }
}
