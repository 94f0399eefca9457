package io.tempotrace.collector.decode;

import static io.tempotrace.collector.report.Hop.ABSENT;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.Packet;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An sFlow v5 datagram. Samples and records of other kinds are stepped over. */
public record Sflow(
    Address agent,
    long subAgent,
    long sequence,
    List<FlowSample> flows,
    List<CounterSample> counters) {
  /**
   * A sampled or discarded packet. Whatever it did not say is {@link Hop#ABSENT}.
   *
   * @param input an ifIndex; likewise {@code output}
   * @param dropReason absent if the packet was forwarded
   */
  public record FlowSample(
      long rate,
      long input,
      long output,
      long frameBytes,
      @Nullable Flow flow,
      long packet,
      long transitNs,
      long queueId,
      long queueBytes,
      int dropReason) {}

  /** An interface's generic counters; all {@link Hop#ABSENT} if the sample has only others. */
  public record CounterSample(
      long ifIndex, long speed, long inOctets, long outOctets, long inDiscards, long outDiscards) {}

  private static final int NO_INTERFACE = 0x3FFF_FFFF;

  /** A Report v0.5 could begin like this only with none of its three flags set. */
  public static boolean recognises(Cursor in) {
    return in.peek(0) == 5 && in.peek(4) >= 0 && in.peek(4) <= 2;
  }

  /** Throws {@link MalformedReportException}. */
  public static Sflow read(Cursor in) {
    Sflow datagram = readHeader(in);
    datagram.readSamples(in);
    return datagram;
  }

  static Sflow readHeader(Cursor in) {
    Address agent =
        switch (in.skip(4).i32()) {
          case 1 -> Address.ofV4(in.i32());
          case 2 -> new Address(in.i64(), in.i64());
          default -> new Address(0, 0);
        };
    return new Sflow(agent, in.u32(), in.u32(), new ArrayList<>(), new ArrayList<>());
  }

  void readSamples(Cursor in) {
    for (long left = in.skip(4).u32(); left > 0; left--) {
      int type = in.i32();
      Cursor sample = opaque(in, "an sFlow sample");
      switch (type) {
        case 1, 3 -> flows.add(flowSample(sample, type == 3));
        case 2, 4 -> counters.add(counterSample(sample.skip(type == 4 ? 12 : 8)));
        case 5 ->
            flows.add(
                records(
                    sample.skip(16),
                    ABSENT,
                    port(sample.u32()),
                    port(sample.u32()),
                    sample.i32() & 0xFFFF));
        default -> {}
      }
    }
  }

  private static FlowSample flowSample(Cursor in, boolean expanded) {
    long rate = in.skip(expanded ? 12 : 8).u32();
    in.skip(8);
    long input = expanded ? in.i64() : expand(in.u32());
    long output = expanded ? in.i64() : expand(in.u32());
    return records(
        in, rate, port(input), port(output), output >>> 32 == 1 ? (int) output & 0xFFFF : ABSENT);
  }

  /** The format goes above the value, as the expanded samples have it. */
  private static long expand(long compact) {
    return compact >>> 30 << 32 | (compact & NO_INTERFACE);
  }

  /** Other formats than 0 are a discard or several interfaces. */
  private static long port(long expanded) {
    return expanded >>> 32 != 0 || expanded == 0 || expanded == NO_INTERFACE
        ? ABSENT
        : RawHop.field(expanded, 32);
  }

  private static FlowSample records(Cursor in, long rate, long input, long output, int dropReason) {
    long frameBytes = ABSENT;
    long transitNs = ABSENT;
    long queueId = ABSENT;
    long queueBytes = ABSENT;
    Packet packet = null;
    Flow decoded = null;
    for (long left = in.u32(); left > 0; left--) {
      int type = in.i32();
      Cursor record = opaque(in, "an sFlow record");
      switch (type) {
        case 1 -> {
          int protocol = record.i32();
          frameBytes = record.u32();
          Cursor header = opaque(record.skip(4), "a sampled header");
          packet =
              protocol == 1
                  ? Packet.ofEthernet(header)
                  : protocol == 11 || protocol == 12 ? Packet.ofIp(header) : null;
        }
        case 3, 4 -> decoded = decodedFlow(record.skip(4), type == 4);
        case 1036 -> queueId = RawHop.field(record.i32(), 32);
        case 1039 -> transitNs = RawHop.field(record.i32(), 32);
        case 1040 -> queueBytes = RawHop.field(record.i32(), 32);
        default -> {}
      }
    }
    return new FlowSample(
        rate,
        input,
        output,
        frameBytes,
        packet == null ? decoded : packet.flow(),
        packet == null ? 0 : packet.hash(packet.flow()),
        transitNs,
        queueId,
        queueBytes,
        dropReason);
  }

  private static Flow decodedFlow(Cursor in, boolean six) {
    int protocol = in.i32() & 0xFF;
    Address source = six ? new Address(in.i64(), in.i64()) : Address.ofV4(in.i32());
    Address destination = six ? new Address(in.i64(), in.i64()) : Address.ofV4(in.i32());
    int mask = protocol == Packet.TCP || protocol == Packet.UDP ? 0xFFFF : 0;
    return new Flow(source, destination, protocol, in.i32() & mask, in.i32() & mask);
  }

  private static CounterSample counterSample(Cursor in) {
    CounterSample sample = new CounterSample(ABSENT, ABSENT, ABSENT, ABSENT, ABSENT, ABSENT);
    for (long left = in.u32(); left > 0; left--) {
      int type = in.i32();
      Cursor record = opaque(in, "an sFlow record");
      if (type == 1) {
        long ifIndex = record.u32();
        long speed = record.skip(4).i64();
        long inOctets = record.skip(8).i64();
        long inDiscards = RawHop.field(record.skip(12).i32(), 32);
        long outOctets = record.skip(8).i64();
        sample =
            new CounterSample(
                ifIndex,
                speed,
                inOctets,
                outOctets,
                inDiscards,
                RawHop.field(record.skip(12).i32(), 32));
      }
    }
    return sample;
  }

  /** XDR pads to whole words. */
  private static Cursor opaque(Cursor in, String what) {
    long length = in.u32();
    Cursor content = in.take(length, what);
    in.skip(Math.min(in.left(), -length & 3));
    return content;
  }
}
