package io.tempotrace.gateway.cli;

import java.util.function.LongSupplier;

/** A bar on the terminal, drawn only once the work has turned out to be long. */
final class ProgressBar {
  private static final long QUIET_NS = 500_000_000;
  private static final long REDRAW_NS = 100_000_000;
  private static final int WIDTH = 30;

  private final Terminal terminal;
  private final LongSupplier clockNs;
  private long nextDrawNs;
  private boolean drawn;

  ProgressBar(Terminal terminal, LongSupplier clockNs) {
    this.terminal = terminal;
    this.clockNs = clockNs;
    this.nextDrawNs = clockNs.getAsLong() + QUIET_NS;
  }

  void show(double shareRead, long spans) {
    long nowNs = clockNs.getAsLong();
    if (terminal.interactive() && nowNs - nextDrawNs >= 0) {
      int filled = (int) (Math.min(1, shareRead) * WIDTH);
      terminal
          .messages()
          .printf(
              "\r[%s%s] %3.0f%% read, %,d spans",
              "#".repeat(filled), " ".repeat(WIDTH - filled), 100 * shareRead, spans)
          .flush();
      nextDrawNs = nowNs + REDRAW_NS;
      drawn = true;
    }
  }

  void clear() {
    if (drawn) {
      terminal.messages().append("\r\033[K").flush();
      drawn = false;
    }
  }
}
