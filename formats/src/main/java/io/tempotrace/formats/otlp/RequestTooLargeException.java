package io.tempotrace.formats.otlp;

/** The request passes a size limit, as sent or once it is inflated or decoded. */
public final class RequestTooLargeException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public RequestTooLargeException(String what, long limitBytes) {
    super(
        what + " passes the limit of " + limitBytes + " bytes; send fewer spans in each request",
        null,
        false,
        false);
  }
}
