package io.tempotrace.collector.decode;

import static io.tempotrace.collector.report.Hop.ABSENT;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.switches.Reporter;
import io.tempotrace.collector.wire.Cursor;

/** A hop's fields as they stand on the wire, in the switch's own units. All ones is absent. */
final class RawHop {
  long switchId = ABSENT;
  long ingressPort = ABSENT;
  long egressPort = ABSENT;
  long ingressTime = ABSENT;
  long egressTime = ABSENT;
  long latency = ABSENT;
  int queueId = ABSENT;
  int queueDepth = ABSENT;
  int dropReason = ABSENT;

  /** The width of the fields that held the times. */
  int timeBits = 32;

  /** Whether the latency is in nanoseconds whatever the switch's unit, as sFlow's is. */
  boolean latencyInNs;

  RawHop(long switchId) {
    this.switchId = switchId;
  }

  static long field(long value, int bits) {
    long ones = -1L >>> (Long.SIZE - bits);
    return (value & ones) == ones ? ABSENT : value & ones;
  }

  /** How many words the instructions of this bitmap take. INT's versions are 0, 1 and 2. */
  static int words(int bitmap, int version) {
    int twoWords = version == 2 ? 0x0E00 : version == 1 ? 0x0200 : 0;
    return Integer.bitCount(bitmap) + Integer.bitCount(bitmap & twoWords);
  }

  /** Reads what bits 0 to 6 of an INT bitmap ask for. */
  void read(Cursor in, int bitmap, int version) {
    timeBits = version == 2 ? 64 : 32;
    if ((bitmap & 0x8000) != 0) {
      switchId = field(in.i32(), 32);
    }
    if ((bitmap & 0x4000) != 0) {
      ports(in);
    }
    if ((bitmap & 0x2000) != 0) {
      latency = field(in.i32(), 32);
    }
    if ((bitmap & 0x1000) != 0) {
      queue(in);
    }
    if ((bitmap & 0x0800) != 0) {
      ingressTime = version == 2 ? in.i64() : field(in.i32(), 32);
    }
    if ((bitmap & 0x0400) != 0) {
      egressTime = version == 2 ? in.i64() : field(in.i32(), 32);
    }
    if ((bitmap & 0x0200) != 0 && version > 0) {
      ingressPort = either(ingressPort, field(in.i32(), 32));
      egressPort = either(egressPort, field(in.i32(), 32));
    }
  }

  void ports(Cursor in) {
    ingressPort = field(in.u16(), 16);
    egressPort = field(in.u16(), 16);
  }

  void queue(Cursor in) {
    int word = in.i32();
    queueId = (int) field(word >>> 24, 8);
    queueDepth = (int) field(word, 24);
  }

  void drop(Cursor in) {
    int word = in.i32();
    queueId = (int) either(queueId, field(word >>> 24, 8));
    dropReason = word >>> 16 & 0xFF;
  }

  /** Takes what only the other has: a sink may tell of its hop in the stack and in the report. */
  void complete(RawHop other) {
    ingressPort = either(ingressPort, other.ingressPort);
    egressPort = either(egressPort, other.egressPort);
    ingressTime = either(ingressTime, other.ingressTime);
    egressTime = either(egressTime, other.egressTime);
    latency = either(latency, other.latency);
    queueId = (int) either(queueId, other.queueId);
    queueDepth = (int) either(queueDepth, other.queueDepth);
    timeBits = Math.min(timeBits, other.timeBits);
  }

  Hop toHop(Reporter at, long nowNs) {
    int width = Math.min(timeBits, at.profile().timeBits());
    long mask = -1L >>> (Long.SIZE - width);
    long betweenNs = ABSENT;
    long ingressNs = ingressTime == ABSENT ? ABSENT : at.timeNs(ingressTime & mask, width, nowNs);
    long egressNs = ABSENT;
    if (ingressTime != ABSENT && egressTime != ABSENT) {
      long ticks = (egressTime - ingressTime) & mask;
      // Over half the range of a wide clock is an egress before the ingress, not hours in a queue.
      betweenNs = width > 32 && ticks >>> (width - 1) != 0 ? ABSENT : at.durationNs(ticks);
    }
    if (ingressNs != ABSENT && betweenNs != ABSENT) {
      egressNs = Math.max(ABSENT, ingressNs + betweenNs);
    } else if (egressTime != ABSENT) {
      egressNs = at.timeNs(egressTime & mask, width, nowNs);
    }
    long residenceNs =
        latency == ABSENT ? betweenNs : latencyInNs ? latency : at.durationNs(latency);
    return new Hop(
        switchId, ingressPort, egressPort, ingressNs, egressNs, residenceNs, queueId, queueDepth);
  }

  private static long either(long first, long second) {
    return first == ABSENT ? second : first;
  }
}
