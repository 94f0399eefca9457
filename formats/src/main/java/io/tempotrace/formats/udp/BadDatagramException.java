package io.tempotrace.formats.udp;

/** Nothing in a datagram can be used. It has no stack trace, since these can come in floods. */
public final class BadDatagramException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public enum Fault {
    MALFORMED,
    TRUNCATED,
    VERSION,
    UNAUTHENTICATED
  }

  private final Fault fault;

  public BadDatagramException(Fault fault, String why) {
    super(why, null, false, false);
    this.fault = fault;
  }

  public Fault fault() {
    return fault;
  }
}
