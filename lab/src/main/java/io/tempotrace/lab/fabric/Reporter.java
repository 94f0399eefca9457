package io.tempotrace.lab.fabric;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** The switches' side of telemetry: a Report v2.0 from each hop of each sampled packet. */
public final class Reporter {
  private static final int RDMA_PORT = 4791;

  private static final int CELL_BYTES = 176;
  private static final long CLOCK_MASK = (1L << 48) - 1;

  /** Ports, queue, ingress time and egress time. */
  private static final short METADATA = 0x5C00;

  /** {@code arrivalNs} counts from the start of the simulation. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Datagram(long arrivalNs, int switchId, byte[] bytes) {}

  /** What one packet found in front of it. */
  record Queue(long waitNs, long bytes) {}

  private final double oneIn;
  private final double loss;
  private final long clockErrorNs;
  private final SplittableRandom random;
  private final Map<Integer, Long> clocksNs = new HashMap<>();
  private final List<Datagram> sent = new ArrayList<>();
  private int packets;

  /** Each switch's clock is up to {@code clockErrorNs} off. */
  public Reporter(double oneIn, double loss, long clockErrorNs, long seed) {
    this.oneIn = oneIn;
    this.loss = loss;
    this.clockErrorNs = clockErrorNs;
    this.random = new SplittableRandom(seed);
  }

  public static Reporter silent() {
    return new Reporter(Double.POSITIVE_INFINITY, 0, 0, 0);
  }

  /** The packets up to the next sampled one. */
  double nextGap() {
    return oneIn * random.nextExponential();
  }

  void packet(
      int from,
      int to,
      int sourcePort,
      long sentNs,
      List<LeafSpine.Step> path,
      List<Queue> queues) {
    packets++;
    long nowNs = sentNs;
    for (int i = 0; i < path.size(); i++) {
      LeafSpine.Step step = path.get(i);
      int id = step.exit().switchId();
      long clockNs =
          clocksNs.computeIfAbsent(
              id, unused -> (1L << 47) + random.nextLong(-clockErrorNs, clockErrorNs + 1));
      long leftNs = nowNs + LeafSpine.SWITCH_NS + queues.get(i).waitNs();
      ByteBuffer out = ByteBuffer.allocate(84);
      out.putInt(2 << 28).putInt(id);
      // An INT report around an IPv4 packet: 18 words, 6 of them metadata, of a tracked flow.
      out.put((byte) 0x14).put((byte) 18).put((byte) 6).put((byte) 0x20);
      out.putShort(METADATA).putShort((short) 0).putInt(0);
      out.putShort((short) step.ingressPort()).putShort((short) step.exit().number());
      out.putInt((int) (queues.get(i).bytes() / CELL_BYTES));
      out.putLong((nowNs + clockNs + random.nextInt(8)) & CLOCK_MASK);
      out.putLong((leftNs + clockNs + 8 + random.nextInt(8)) & CLOCK_MASK);
      out.putInt(0x4500_0000 | 4140).putShort((short) packets).putShort((short) 0x4000);
      out.put((byte) (64 - i)).put((byte) 17).putShort((short) 0);
      out.putInt(LeafSpine.addressOf(from)).putInt(LeafSpine.addressOf(to));
      out.putShort((short) sourcePort)
          .putShort((short) RDMA_PORT)
          .putShort((short) 4120)
          .putShort((short) 0);
      // The base transport header of an RDMA write: opcode, partition, queue pair and sequence.
      out.putInt(0x0700_FFFF).putInt(sourcePort).putInt(packets & 0xFF_FFFF);
      sent.add(new Datagram(leftNs + random.nextLong(50_000, 500_000), id, out.array()));
      nowNs = leftNs + step.cableNs();
    }
  }

  /** Those that reach the collector, in the order in which they do. Call it once. */
  public List<Datagram> received() {
    sent.sort(Comparator.comparingLong(Datagram::arrivalNs));
    Map<Integer, Integer> sequences = new HashMap<>();
    for (Datagram datagram : sent) {
      int sequence = sequences.merge(datagram.switchId(), 1, Integer::sum);
      ByteBuffer.wrap(datagram.bytes()).putInt(2 << 28 | (sequence & 0x3F_FFFF));
    }
    return sent.stream().filter(unused -> random.nextDouble() >= loss).toList();
  }
}
