package io.tempotrace.gateway.proxy;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.gateway.agent.BoundFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the gateway may claim of the clock that it reads. */
public final class HostClock {

  /** One look at the clock. */
  record Stamp(long utcNs, long monotonicNs, long taiNs, ClockClaim claim) {}

  private final ClockHistory history;
  private final Path boundFile;
  private volatile @Nullable BoundPage page;

  public HostClock(ClockHistory history, Path boundFile) {
    this.history = history;
    this.boundFile = boundFile;
  }

  /** Maps the agent's file if no live one is mapped: an agent may start later. Blocks. */
  public void findAgent() {
    if (bound(System.nanoTime(), utcNs()).state() == ClockState.SILENT
        && Files.isReadable(boundFile)) {
      try {
        page = BoundFile.map(boundFile);
      } catch (IOException notAnAgentsFile) {
        page = null;
      }
    }
  }

  /** With the local agent's bound, else the one last reported for the node, else none. */
  Stamp read(String node) {
    long monotonicNs = System.nanoTime();
    long utcNs = utcNs();
    BoundPage.Bound bound = bound(monotonicNs, utcNs);
    ClockClaim claim;
    int taiSeconds = bound.taiOffsetSeconds();
    if (bound.state() == ClockState.SILENT) {
      claim = history.claimFor(node, utcNs, utcNs);
      Map.Entry<Long, ClockSample> last = history.samples(node).floorEntry(utcNs);
      taiSeconds = last == null ? -1 : last.getValue().taiOffsetSeconds();
    } else {
      claim = bound.claim();
    }
    return new Stamp(utcNs, monotonicNs, BoundPage.Bound.taiNs(utcNs, taiSeconds), claim);
  }

  private BoundPage.Bound bound(long monotonicNs, long utcNs) {
    BoundPage mapped = page;
    return mapped == null ? BoundPage.Bound.UNKNOWN : mapped.read(monotonicNs, utcNs);
  }

  private static long utcNs() {
    return java.time.temporal.ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
  }
}
