package io.tempotrace.collector.report;

/**
 * One packet's way through one switch. Whatever the report did not say is {@link #ABSENT}.
 *
 * @param ingressNs on the switch's own clock, unwrapped and in nanoseconds; likewise {@code
 *     egressNs}
 * @param queueDepth in the switch's own unit
 */
public record Hop(
    long switchId,
    long ingressPort,
    long egressPort,
    long ingressNs,
    long egressNs,
    long residenceNs,
    int queueId,
    int queueDepth) {
  public static final int ABSENT = -1;
}
