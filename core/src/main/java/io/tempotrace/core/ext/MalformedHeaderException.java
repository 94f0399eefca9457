package io.tempotrace.core.ext;

/** The bytes or text are not a tt-ext v3 header. */
public final class MalformedHeaderException extends Exception {
  private static final long serialVersionUID = 1L;

  MalformedHeaderException(String message) {
    // Senders decide how often this is thrown, so it skips the stack trace.
    super(message, null, false, false);
  }
}
