package io.tempotrace.p4.pipeline;

/** The files of a program cannot be loaded. The message says which, and why. */
public final class InvalidPipelineException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public InvalidPipelineException(String message) {
    super(message, null, false, false);
  }
}
