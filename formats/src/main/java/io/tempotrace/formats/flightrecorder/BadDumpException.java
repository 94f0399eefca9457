package io.tempotrace.formats.flightrecorder;

import java.io.IOException;

/** A dump cannot be used. The message gives the place and the cause, but not the file. */
final class BadDumpException extends IOException {
  private static final long serialVersionUID = 1L;

  BadDumpException(String message) {
    super(message);
  }
}
