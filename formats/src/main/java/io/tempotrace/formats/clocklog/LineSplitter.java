package io.tempotrace.formats.clocklog;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.function.Consumer;

/** Cuts bytes into lines as they arrive. A line too long to be a daemon's is dropped, not held. */
public final class LineSplitter {
  private final Consumer<String> out;
  private final byte[] line = new byte[ClockLogParser.MAX_LINE];
  private int length;
  private boolean dropping;

  public LineSplitter(Consumer<String> out) {
    this.out = out;
  }

  public void add(byte[] bytes, int count) {
    for (int i = 0; i < count; i++) {
      if (bytes[i] == '\n' || bytes[i] == '\r') {
        finish();
      } else if (length == line.length) {
        dropping = true;
      } else if (bytes[i] != 0) {
        // Zeros are the hole left by a daemon that writes on after its log was truncated.
        line[length++] = bytes[i];
      }
    }
  }

  /** Ends the line that is open. */
  public void finish() {
    if (length > 0 && !dropping) {
      out.accept(new String(line, 0, length, UTF_8));
    }
    discard();
  }

  /** Forgets the line that is open, whose end will never come. */
  public void discard() {
    length = 0;
    dropping = false;
  }
}
