package io.tempotrace.core.fabric;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an analysis may ask about the network between two hosts. Times are UTC. */
public interface FabricDelays {
  FabricDelays NONE = new FabricDelays() {};

  enum Basis {
    /** The topology's cables and switches. */
    STATIC,
    INT,
    /** The path is known, but not its queues. */
    SFLOW,
    /** The static delay, on a fabric whose reports had stopped or never came. */
    STALE
  }

  /**
   * An estimate of a one-way delay. Packets that were not sampled may have been faster.
   *
   * @param boundNs how well the path's delay is known, apart from its queues
   */
  record Delay(Basis basis, long leastNs, long meanNs, long boundNs) {}

  record SwitchPort(long switchId, String switchName, long port) {
    public String name() {
      return switchName + "/port" + port;
    }
  }

  /**
   * The sampled packets from one host to another that left by one switch port.
   *
   * @param meanQueueNs their time in the switch above that of an idle one
   * @param maxQueueDepth in the switch's unit, or -1
   */
  record Passage(
      String source,
      SwitchPort port,
      long samples,
      long meanQueueNs,
      long maxQueueNs,
      long maxQueueDepth) {}

  /** No packet can be faster than this, sampled or not. 0 if nothing is known. */
  default long floorNs(String from, String to) {
    return 0;
  }

  default @Nullable Delay delay(String from, String to, long fromNs, long toNs) {
    return null;
  }

  /** What the switches timed of the packets to a host. One port may come several times. */
  default List<Passage> into(String host, long fromNs, long toNs) {
    return List.of();
  }

  /** The doubt that uncorrected path asymmetry leaves between the racks of two hosts. */
  default long rackPairBoundNs(String a, String b, long timeNs) {
    return 0;
  }
}
