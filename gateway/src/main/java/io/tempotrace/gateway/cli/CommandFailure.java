package io.tempotrace.gateway.cli;

/** A command cannot go on. Its message is all that the user sees. */
final class CommandFailure extends RuntimeException {
  private static final long serialVersionUID = 1L;

  static final int BAD_INPUT = 1;
  static final int UNREACHABLE = 3;

  final int exitCode;

  CommandFailure(int exitCode, String message) {
    super(message, null, false, false);
    this.exitCode = exitCode;
  }

  CommandFailure(String message) {
    this(BAD_INPUT, message);
  }
}
