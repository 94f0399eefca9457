package io.tempotrace.collector.capture;

import java.io.IOException;

/** A capture that cannot be read from some place on. The frames before it have been handed over. */
public final class CaptureException extends IOException {
  private static final long serialVersionUID = 1;

  CaptureException(String problem) {
    super(problem);
  }
}
