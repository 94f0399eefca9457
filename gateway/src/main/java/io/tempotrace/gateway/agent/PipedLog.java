package io.tempotrace.gateway.agent;

import io.tempotrace.formats.clocklog.ClockLogParser;
import io.tempotrace.formats.clocklog.LineSplitter;
import java.io.IOException;
import java.io.InputStream;

/** Lines on standard input, until it ends. */
public record PipedLog(InputStream in) implements Source {
  @Override
  public String name() {
    return "standard input";
  }

  @Override
  public long pauseMillis() {
    return 1000;
  }

  @Override
  public boolean read(Listener listener) throws IOException {
    ClockLogParser parser = new ClockLogParser(entry -> listener.entry(entry, false));
    LineSplitter lines = new LineSplitter(parser::line);
    byte[] buffer = new byte[8192];
    for (int count; (count = in.read(buffer)) >= 0; ) {
      lines.add(buffer, count);
    }
    return false;
  }
}
