package io.tempotrace.formats.otlp;

/** The bytes are not an OTLP trace request, so none of it can be used. */
public final class MalformedRequestException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public MalformedRequestException(String message) {
    super(message, null, false, false);
  }
}
