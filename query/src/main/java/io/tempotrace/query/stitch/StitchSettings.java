package io.tempotrace.query.stitch;

import java.util.Map;

/**
 * What the stitcher is told about the links.
 *
 * @param maxSkewNs how far apart two clocks that declare no bound may be
 * @param roundTripNs the usual WAN round trip from here to each data centre where it is configured,
 *     and 0 to this one
 */
public record StitchSettings(long maxSkewNs, Map<Integer, Long> roundTripNs) {
  public static final StitchSettings DEFAULT = new StitchSettings(5_000_000, Map.of());

  /** A request id that only one call has is believed over this much skew. */
  long idSkewNs() {
    return Math.max(1_000_000_000, maxSkewNs);
  }
}
