package io.tempotrace.collector.report;

/**
 * What a report says beside its hops. Whatever it did not say is {@link Hop#ABSENT}.
 *
 * @param hwId the part of the switch that sent it, usually a pipe; for sFlow, the sub-agent
 * @param dropReason in the switch's own numbering
 */
public record Detail(int hwId, boolean congested, int dropReason) {
  public static final Detail NONE = new Detail(Hop.ABSENT, false, Hop.ABSENT);
}
