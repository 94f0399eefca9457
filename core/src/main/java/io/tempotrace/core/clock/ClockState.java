package io.tempotrace.core.clock;

/** What a host's clock is doing. */
public enum ClockState {
  /** Following its source, and close to it. */
  LOCKED,
  /** It has a source, but is not close to it yet. */
  ACQUIRING,
  /** It has lost its source, and runs on at its last rate. */
  HOLDOVER,
  /** Nothing ties it to true time. */
  UNSYNCHRONISED,
  /** Its daemon, or its agent, has stopped reporting. */
  SILENT
}
