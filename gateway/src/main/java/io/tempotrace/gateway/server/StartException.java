package io.tempotrace.gateway.server;

/** The gateway cannot start. The message says why, and what to do. */
public final class StartException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public StartException(String message) {
    super(message, null, false, false);
  }
}
