package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.clock.TimestampSource;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/**
 * The bytes in which an agent shares its current bound with the processes of its host, laid out as
 * docs/agent.md says. One thread may write, while any number read.
 */
public final class BoundPage {
  public static final int BYTES = 64;

  /** What a reader may claim of the system clock. The TAI offset is -1 where it is unchecked. */
  public record Bound(
      ClockState state, ClockQuality quality, long boundNs, boolean ptp, int taiOffsetSeconds) {
    public static final Bound UNKNOWN =
        new Bound(ClockState.SILENT, ClockQuality.UNKNOWN, ClockClaim.UNBOUNDED, false, -1);
    private static final int USUAL_TAI_SECONDS = 37;

    /** Of a reading of the system clock, which PTP reaches only through a further servo. */
    public ClockClaim claim() {
      return new ClockClaim(
          TimestampSource.CPU,
          quality,
          ptp && boundNs >= 0 ? Math.max(boundNs, TimestampSource.CPU.lockedBoundNs()) : boundNs);
    }

    public long taiNs(long utcNs) {
      return taiNs(utcNs, taiOffsetSeconds);
    }

    /** An offset that nobody has checked is taken to be today's. */
    public static long taiNs(long utcNs, int offsetSeconds) {
      return utcNs + 1_000_000_000L * (offsetSeconds < 0 ? USUAL_TAI_SECONDS : offsetSeconds);
    }
  }

  private static final int MAGIC = 'T' | 'T' << 8 | 'C' << 16 | 'B' << 24;
  private static final int VERSION = 1;
  private static final int AT_VERSION = 4;
  private static final int AT_SEQUENCE = 8;
  private static final int AT_MONOTONIC = 16;
  private static final int AT_EXPIRY = 24;
  private static final int AT_UTC = 32;
  private static final int AT_BOUND = 40;
  private static final int AT_DRIFT = 48;
  private static final int AT_TAI = 56;
  private static final int AT_QUALITY = 60;
  private static final int AT_STATE = 61;
  private static final int AT_PTP = 62;
  private static final int MAX_ATTEMPTS = 1000;

  /** Only a damaged page has more, and its growth could overflow. */
  private static final long MAX_BOUND_NS = 1L << 60;

  /** The caller may have read its clocks just before the agent wrote. */
  private static final long EARLY_NS = 100_000_000;

  private static final List<ClockState> STATES =
      List.of(
          ClockState.LOCKED,
          ClockState.ACQUIRING,
          ClockState.HOLDOVER,
          ClockState.UNSYNCHRONISED,
          ClockState.SILENT);
  private static final List<ClockQuality> QUALITIES =
      List.of(ClockQuality.OK, ClockQuality.DEGRADED, ClockQuality.UNKNOWN);
  private static final VarHandle LONGS =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final ByteBuffer page;

  /** Over a direct or mapped buffer of at least {@link #BYTES}. */
  public BoundPage(ByteBuffer bytes) {
    page = bytes.duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Whether writing here would destroy nothing. */
  public boolean isOursOrBlank() {
    return page.getInt(0) == MAGIC || page.slice(0, BYTES).equals(ByteBuffer.allocate(BYTES));
  }

  public void write(ClockSample sample, long monotonicNs) {
    // Already odd if the last writer died halfway.
    long writing = page.getLong(AT_SEQUENCE) | 1;
    LONGS.setVolatile(page, AT_SEQUENCE, writing);
    VarHandle.storeStoreFence();
    page.putInt(0, MAGIC)
        .putInt(AT_VERSION, VERSION)
        .putLong(AT_MONOTONIC, monotonicNs)
        .putLong(AT_EXPIRY, monotonicNs + sample.validForNs())
        .putLong(AT_UTC, sample.timeNs())
        .putLong(AT_BOUND, sample.boundNs())
        .putLong(AT_DRIFT, sample.driftPpb())
        .putInt(AT_TAI, sample.taiOffsetSeconds())
        .put(AT_QUALITY, (byte) sample.quality().code())
        .put(AT_STATE, (byte) STATES.indexOf(sample.state()))
        .put(AT_PTP, (byte) (sample.ptp() ? 1 : 0));
    LONGS.setRelease(page, AT_SEQUENCE, writing + 1);
  }

  /** The bound at a moment given on both CLOCK_MONOTONIC and CLOCK_REALTIME. Never blocks. */
  public Bound read(long monotonicNs, long utcNs) {
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      long sequence = (long) LONGS.getAcquire(page, AT_SEQUENCE);
      Bound bound = decode(monotonicNs, utcNs);
      VarHandle.acquireFence();
      if ((sequence & 1) == 0 && sequence == (long) LONGS.getAcquire(page, AT_SEQUENCE)) {
        return bound;
      }
      Thread.onSpinWait();
    }
    return Bound.UNKNOWN;
  }

  private Bound decode(long monotonicNs, long utcNs) {
    long writtenNs = page.getLong(AT_MONOTONIC);
    long lifeNs = page.getLong(AT_EXPIRY) - writtenNs;
    long ageNs = monotonicNs - writtenNs;
    // The monotonic clock starts again at a reboot, and stands still in suspend.
    long utcAgeNs = utcNs - page.getLong(AT_UTC);
    int state = page.get(AT_STATE) & 0xFF;
    int quality = page.get(AT_QUALITY) & 0xFF;
    if (page.getInt(0) != MAGIC
        || page.getInt(AT_VERSION) != VERSION
        || Math.min(ageNs, utcAgeNs) < -EARLY_NS
        || Math.max(ageNs, utcAgeNs) > lifeNs
        || page.getLong(AT_BOUND) > MAX_BOUND_NS
        || page.getLong(AT_DRIFT) < 0
        || state >= STATES.size()
        || quality >= QUALITIES.size()) {
      return Bound.UNKNOWN;
    }
    long boundNs = page.getLong(AT_BOUND);
    return new Bound(
        STATES.get(state),
        QUALITIES.get(quality),
        boundNs < 0
            ? ClockClaim.UNBOUNDED
            : boundNs + Verdict.growthNs(page.getLong(AT_DRIFT), ageNs),
        page.get(AT_PTP) != 0,
        page.getInt(AT_TAI));
  }
}
