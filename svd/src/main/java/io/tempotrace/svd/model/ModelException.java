package io.tempotrace.svd.model;

/** A model cannot be trained, read or run. The message is for the user. */
public final class ModelException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public ModelException(String message) {
    super(message);
  }

  ModelException(String what, Throwable cause) {
    // XGBoost appends its native stack to a message.
    super(what + ": " + String.valueOf(cause.getMessage()).lines().findFirst().orElse(""), cause);
  }
}
