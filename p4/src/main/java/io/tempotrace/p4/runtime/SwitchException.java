package io.tempotrace.p4.runtime;

import com.google.rpc.Code;
import java.util.List;
import p4.v1.P4RuntimeOuterClass;

/** A switch refused a call, did not answer, or does not hold what it was given. */
public final class SwitchException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Code code;
  private final transient List<P4RuntimeOuterClass.Error> updates;

  public SwitchException(String message) {
    this(Code.UNKNOWN, message, List.of());
  }

  SwitchException(Code code, String message, List<P4RuntimeOuterClass.Error> updates) {
    super(message, null, false, false);
    this.code = code;
    this.updates = updates;
  }

  Code code() {
    return code;
  }

  /** The result of each update of a write, in order; empty if the call failed as a whole. */
  List<P4RuntimeOuterClass.Error> updates() {
    return updates;
  }
}
