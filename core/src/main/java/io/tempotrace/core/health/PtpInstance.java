package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockState;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One ptp4l: its ports, its grandmaster and its servo. */
final class PtpInstance {
  private static final long MAX_UNANSWERED_NS = 5_000_000_000L;

  private final HealthSettings settings;
  private final boolean polled;
  private final Map<String, String> ports = new Recent<>();
  private @Nullable ServoLink servo;
  private String grandmaster = "";
  private boolean own;
  private String loss = "";
  private long heardNs;

  PtpInstance(HealthSettings settings, boolean polled) {
    this.settings = settings;
    this.polled = polled;
  }

  boolean offset(Reading.Offset offset, long atNs) {
    heardNs = atNs;
    if (servo == null) {
      servo = new ServoLink("ptp4l", settings, offset, atNs);
    } else if (!servo.add(offset, atNs)) {
      return false;
    }
    // A summary line or a poll can still carry what was measured before the loss.
    if (offset.servo() != Reading.Servo.UNSTATED || hasUpstreamPort() || ports.isEmpty()) {
      loss = "";
      own = false;
    }
    return true;
  }

  void port(Reading.Port change, long atNs) {
    heardNs = atNs;
    String before = ports.put(change.port(), change.to());
    boolean wasUpstream = isUpstream(change.from()) || (before != null && isUpstream(before));
    if (wasUpstream && !hasUpstreamPort()) {
      loss = "lost the grandmaster: port " + change.port() + " went to " + change.to();
    }
  }

  void grandmaster(Reading.Grandmaster best, long atNs) {
    heardNs = atNs;
    own = best.own();
    if (!own) {
      grandmaster = best.identity();
    } else if (loss.isEmpty()) {
      loss = "lost the grandmaster: the local clock is the best master";
    }
  }

  boolean polled() {
    return polled;
  }

  boolean hasFollowed() {
    return servo != null;
  }

  boolean measuredAfter(long timeNs) {
    return servo != null && servo.lastNs() > timeNs;
  }

  Verdict at(long nowNs) {
    if (polled && nowNs - heardNs > MAX_UNANSWERED_NS) {
      return Verdict.unbounded(ClockState.SILENT, "ptp4l has stopped answering pmc");
    } else if (servo == null && own) {
      return Verdict.unbounded(ClockState.UNSYNCHRONISED, "this clock is its own grandmaster");
    } else if (servo == null && hasUpstreamPort() && nowNs - heardNs > MAX_UNANSWERED_NS) {
      return Verdict.unbounded(ClockState.SILENT, "ptp4l reports no offsets");
    } else if (servo == null) {
      return Verdict.unbounded(ClockState.UNSYNCHRONISED, "ptp4l has measured no master yet");
    }
    boolean steering = ports.containsValue("SLAVE") || !ports.containsValue("UNCALIBRATED");
    return (loss.isEmpty() ? servo.at(nowNs, steering) : servo.holdover(nowNs, loss))
        .from(grandmaster);
  }

  private boolean hasUpstreamPort() {
    return ports.values().stream().anyMatch(PtpInstance::isUpstream);
  }

  private static boolean isUpstream(String state) {
    return state.equals("SLAVE") || state.equals("UNCALIBRATED");
  }
}
