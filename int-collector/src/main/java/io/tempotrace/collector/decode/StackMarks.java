package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.wire.Packet;

/**
 * Which packets carry an INT-MD stack. The specification fixes no number, so with neither mark set
 * every packet is examined.
 *
 * @param port the UDP destination port, or {@link Hop#ABSENT}; likewise {@code dscp}
 */
public record StackMarks(int port, int dscp) {
  public static final StackMarks ANY = new StackMarks(Hop.ABSENT, Hop.ABSENT);

  boolean matches(Packet packet) {
    return (port == Hop.ABSENT && dscp == Hop.ABSENT)
        || packet.dscp() == dscp
        || (packet.flow().protocol() == Packet.UDP && packet.flow().destinationPort() == port);
  }
}
