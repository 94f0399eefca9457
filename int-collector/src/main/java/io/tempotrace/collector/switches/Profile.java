package io.tempotrace.collector.switches;

import io.tempotrace.collector.report.Flow.Address;
import java.util.List;
import java.util.Set;

/**
 * How one switch reports.
 *
 * @param from where its reports may come from, beside loopback
 * @param tickNs the unit of its times
 * @param timeBits where its times wrap, in fields that are wide enough
 */
public record Profile(List<Network> from, long tickNs, int timeBits, Set<Quirk> quirks) {
  public static final Profile DEFAULT = new Profile(List.of(), 1, 48, Set.of());

  /** Departures from the specifications that a report's bytes do not give away. */
  public enum Quirk {
    /** Intel's switch.p4 puts a four-bit hw_id at the top of Report v2.0's six bits. */
    INTEL_HW_ID,
    /** Its sequence numbers mean nothing, as when one counter serves several collectors. */
    NO_SEQUENCE
  }

  public boolean allows(Address source) {
    for (Network network : from) {
      if (network.contains(source)) {
        return true;
      }
    }
    return false;
  }
}
