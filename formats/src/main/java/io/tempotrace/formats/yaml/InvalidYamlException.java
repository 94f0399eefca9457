package io.tempotrace.formats.yaml;

/** A YAML document is wrong. The message gives the line and the cause. */
public final class InvalidYamlException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public InvalidYamlException(String message) {
    super(message, null, false, false);
  }
}
