package io.tempotrace.formats.clocklog;

/** One name for each port state, whichever a release prints. */
final class PortStates {
  private PortStates() {}

  static String canonical(String state) {
    return switch (state) {
      case "CLIENT", "TIME_RECEIVER" -> "SLAVE";
      case "SERVER", "TIME_TRANSMITTER" -> "MASTER";
      default -> state;
    };
  }
}
