package io.tempotrace.core.udp;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Span;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tier 1: one rank's part in one collective, in 64 bytes.
 *
 * @param communicator the same on every member
 * @param sequence the collective's number on its communicator
 * @param startNs UTC
 * @param commSize {@link Span#ABSENT} if not known, as are the size and the step
 * @param clock null if the sender makes no claim, which leaves the bound to the host's agent
 * @param algorithm a place in {@link #ALGORITHMS}, counted from 1; 0 if not known
 */
public record CollectiveRecord(
    CollectiveOp op,
    int rank,
    long communicator,
    long sequence,
    long startNs,
    long endNs,
    long sizeBytes,
    int commSize,
    int step,
    @Nullable ClockClaim clock,
    int algorithm) {
  public static final int BYTES = 64;

  /** The operations, by code. */
  public static final List<CollectiveOp> OPS =
      List.of(
          CollectiveOp.OTHER,
          CollectiveOp.ALL_REDUCE,
          CollectiveOp.ALL_GATHER,
          CollectiveOp.REDUCE_SCATTER,
          CollectiveOp.ALL_TO_ALL,
          CollectiveOp.BARRIER,
          CollectiveOp.BROADCAST,
          CollectiveOp.REDUCE,
          CollectiveOp.SEND,
          CollectiveOp.RECV);

  public static final List<String> ALGORITHMS =
      List.of("tree", "ring", "collnet_direct", "collnet_chain", "nvls", "nvls_tree", "pat");

  /** By code, which is that of tt-ext. */
  public static final List<TimestampSource> SOURCES =
      List.of(TimestampSource.GTE, TimestampSource.SW_GCC, TimestampSource.CPU);

  public static final List<ClockQuality> QUALITIES =
      List.of(ClockQuality.OK, ClockQuality.DEGRADED, ClockQuality.UNKNOWN);

  private static final long UNBOUNDED = 0xFFFF_FFFFL;

  /** As for spans: the year 2116. */
  private static final long MAX_TIME_NS = (1L << 62) - 1;

  public CollectiveRecord {
    if (startNs < 0 || endNs < startNs || endNs > MAX_TIME_NS) {
      throw new IllegalArgumentException(
          "its times must be nanoseconds since 1970, before the year 2116, and in order");
    }
    if (rank < 0
        || sequence < 0
        || sizeBytes < Span.ABSENT
        || commSize < Span.ABSENT
        || step < Span.ABSENT) {
      throw new IllegalArgumentException("its rank, sequence, sizes and step must not be negative");
    }
  }

  /** Reads the record at this offset, or throws {@link IllegalArgumentException}. */
  public static CollectiveRecord read(ByteBuffer in, int at) {
    if (in.getShort(at + 2) != BYTES) {
      throw new IllegalArgumentException("a Tier 1 record has 64 bytes");
    }
    int op = Byte.toUnsignedInt(in.get(at + 1));
    return new CollectiveRecord(
        op < OPS.size() ? OPS.get(op) : CollectiveOp.OTHER,
        in.getInt(at + 4),
        in.getLong(at + 8),
        in.getLong(at + 16),
        in.getLong(at + 24),
        in.getLong(at + 32),
        in.getLong(at + 40),
        in.getInt(at + 48),
        in.getInt(at + 52),
        clock(in, at + 56),
        Byte.toUnsignedInt(in.get(at + 62)));
  }

  public CollectiveRecord withClock(ClockClaim claim) {
    return new CollectiveRecord(
        op,
        rank,
        communicator,
        sequence,
        startNs,
        endNs,
        sizeBytes,
        commSize,
        step,
        claim,
        algorithm);
  }

  /** A bound that does not fit becomes unbounded. */
  public void write(ByteBuffer out) {
    out.put((byte) Datagrams.RECORD_COLLECTIVE)
        .put((byte) OPS.indexOf(op))
        .putShort((short) BYTES)
        .putInt(rank)
        .putLong(communicator)
        .putLong(sequence)
        .putLong(startNs)
        .putLong(endNs)
        .putLong(sizeBytes)
        .putInt(commSize)
        .putInt(step)
        .putInt(
            (int)
                (clock == null || !clock.bounded()
                    ? UNBOUNDED
                    : Math.min(clock.uncertaintyNs(), UNBOUNDED)))
        .put((byte) (clock == null ? Datagrams.NONE : clock.source().code()))
        .put((byte) (clock == null ? Datagrams.NONE : clock.quality().code()))
        .put((byte) algorithm)
        .put((byte) 0);
  }

  private static @Nullable ClockClaim clock(ByteBuffer in, int at) {
    long boundNs = Integer.toUnsignedLong(in.getInt(at));
    int source = Byte.toUnsignedInt(in.get(at + 4));
    int quality = Byte.toUnsignedInt(in.get(at + 5));
    if (source == Datagrams.NONE) {
      return null;
    } else if (source >= SOURCES.size() || quality >= QUALITIES.size()) {
      throw new IllegalArgumentException("its ts_source and clk_quality must be 0, 1 or 2");
    }
    return new ClockClaim(
        SOURCES.get(source),
        QUALITIES.get(quality),
        boundNs == UNBOUNDED ? ClockClaim.UNBOUNDED : boundNs);
  }
}
