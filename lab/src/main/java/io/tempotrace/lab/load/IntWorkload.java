package io.tempotrace.lab.load;

import java.nio.ByteBuffer;
import java.util.SplittableRandom;

/**
 * Simulated Telemetry Report v2.0 datagrams: 1,024 RoCEv2 flows that cross a leaf, a spine and a
 * leaf, each of which reports its ports, queue and times with the packet's headers.
 */
final class IntWorkload {
  private static final int LEAVES = 16;
  private static final int SPINES = 8;
  private static final int FLOWS = 1024;

  private final ByteBuffer out = ByteBuffer.allocateDirect(1 << 16);
  private final SplittableRandom random = new SplittableRandom(1);
  private final int[] sequences = new int[LEAVES + SPINES];
  private long datagrams;

  /** Valid until the next call. Three in a row tell of the same packets. */
  ByteBuffer datagram(int reports) {
    int hop = (int) (datagrams % 3);
    long round = datagrams++ / 3;
    int flow = (int) (round % FLOWS);
    int source = flow % LEAVES;
    int destination = (source + 1 + flow / LEAVES % (LEAVES - 1)) % LEAVES;
    int spine = flow / 128;
    int node = hop == 0 ? source : hop == 1 ? LEAVES + spine : destination;
    int ingressPort = hop == 0 ? flow % 7 : hop == 1 ? source : 32 + spine;
    int egressPort = hop == 0 ? 32 + spine : hop == 1 ? destination : flow % 5;
    long nowNs = System.nanoTime();
    out.clear().putInt(2 << 28 | (sequences[node]++ & 0x3F_FFFF)).putInt(node + 1);
    for (int i = 0; i < reports; i++) {
      int packet = (int) (round * reports + i);
      int depth = random.nextInt(64);
      long ingressNs = (nowNs + 330L * i + random.nextInt(100)) & 0xFFFF_FFFF_FFFFL;
      out.putInt(0x1316_0620).putLong(0x5C00L << 48);
      out.putInt(ingressPort << 16 | egressPort).putInt(3 << 24 | depth);
      out.putLong(ingressNs).putLong(ingressNs + 400 + 14L * depth + random.nextInt(40));
      out.putLong(0x0200_0000_0001_0200L).putInt(2).putShort((short) 0x0800);
      out.putInt(0x4568_103C).putInt(packet << 16 | 0x4000).putInt(0x4011_0000);
      out.putInt(0x0A00_0001 + (source << 8) + flow % 7)
          .putInt(0x0A00_0001 + (destination << 8) + flow % 5);
      out.putInt((0xC000 + flow) << 16 | 4791).putInt(0x1028_0000);
      out.putInt(0x0740_FFFF).putInt(flow).putInt(packet & 0xFF_FFFF).putShort((short) 0);
    }
    return out.flip();
  }
}
