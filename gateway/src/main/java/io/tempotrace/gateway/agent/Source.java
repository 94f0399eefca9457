package io.tempotrace.gateway.agent;

import io.tempotrace.formats.clocklog.LogEntry;
import java.io.IOException;

/** Somewhere that a time daemon's words come from. Each is read on a thread of its own. */
public interface Source {
  /** Hears a source. */
  interface Listener {
    /** An entry is {@code backlog} if it was already there when the source was opened. */
    void entry(LogEntry entry, boolean backlog);
  }

  String name();

  /** How long to wait between calls of {@link #read}. */
  long pauseMillis();

  /** Passes on what is new, and returns false once nothing more can come. May block. */
  boolean read(Listener listener) throws IOException, InterruptedException;
}
