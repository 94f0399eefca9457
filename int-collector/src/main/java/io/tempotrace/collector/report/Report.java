package io.tempotrace.collector.report;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What one report says of one packet. Where each hop reports by itself, it has one hop.
 *
 * @param receivedNs UTC, on the collector's clock
 * @param packet a hash of the packet's unchanging fields, the same in each hop's report of it
 * @param hops in the order in which the packet passed them
 */
public record Report(
    Format format,
    long receivedNs,
    @Nullable Flow flow,
    long packet,
    boolean dropped,
    List<Hop> hops,
    Detail detail) {
  /** How far a time from sFlow may be off. */
  public static final long SFLOW_BOUND_NS = 200;

  public Report(
      Format format,
      long receivedNs,
      @Nullable Flow flow,
      long packet,
      boolean dropped,
      List<Hop> hops) {
    this(format, receivedNs, flow, packet, dropped, hops, Detail.NONE);
  }

  /** Stored by position: add at the end only. */
  public enum Format {
    V2_0,
    V1_0,
    V0_5,
    COMPACT,
    DIGEST,
    SFLOW;

    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '.');
    }
  }
}
