package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Hop;
import org.jspecify.annotations.Nullable;

/** One flow's way through one switch. */
final class Leg {
  final long switchId;
  final long ingressPort;
  final long egressPort;

  /** Since the map was last published. */
  final Load open = new Load();

  /** The last interval that had a report. */
  final Load latest = new Load();

  /** Saves a look-up in each interval. */
  Ports.@Nullable Port port;

  /** Whether {@link #latest} is the interval that is being published. */
  boolean fresh;

  /** When the packets that are followed in an even and in an odd interval entered the switch. */
  final long[] enteredNs = {Hop.ABSENT, Hop.ABSENT};

  Leg(Hop hop) {
    switchId = hop.switchId();
    ingressPort = hop.ingressPort();
    egressPort = hop.egressPort();
  }

  boolean carries(Hop hop) {
    return switchId == hop.switchId()
        && egressPort == hop.egressPort()
        && ingressPort == hop.ingressPort();
  }

  long lastNs() {
    return Math.max(open.lastNs(), latest.lastNs());
  }

  void close() {
    fresh = open.reports() > 0;
    if (fresh) {
      latest.clear();
      latest.add(open);
      open.clear();
    }
  }
}
