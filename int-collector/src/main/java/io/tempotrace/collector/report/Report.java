package io.tempotrace.collector.report;

import java.util.List;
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
    List<Hop> hops) {
  public enum Format {
    V2_0,
    V1_0,
    V0_5,
    COMPACT,
    DIGEST,
    SFLOW
  }
}
