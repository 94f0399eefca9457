package io.tempotrace.query.fabric;

import java.util.List;

/**
 * A part of the network that transfers can be put down to: a host's port, or a rack's way to the
 * spine.
 *
 * @param members the physical links behind it; several if ECMP chooses among them
 * @param owner the host or the rack
 */
public record FabricLink(Kind kind, String owner, List<String> members) {
  public enum Kind {
    PORT,
    UPLINK
  }

  public boolean isCalled(String name) {
    return owner.equals(name) || members.contains(name);
  }
}
