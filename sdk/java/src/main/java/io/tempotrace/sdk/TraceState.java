package io.tempotrace.sdk;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What this process keeps of one trace: its logical time, and how it is sampled. Thread-safe. */
final class TraceState {
  /** Fixed when the trace begins here, so that a change of tier does not cut it in half. */
  record Draw(Directive directive, long stepSeed) {}

  final String traceId;
  volatile @Nullable Draw draw;

  private final Settings settings;
  private int tenant;
  private long lamport;

  /** With this node's bits in them; empty until the first event. */
  private List<Sketch> levels = List.of();

  TraceState(String traceId, int tenant, Settings settings) {
    this.traceId = traceId;
    this.tenant = tenant;
    this.settings = settings;
  }

  /** Takes in a header, unless it is another tenant's. */
  synchronized boolean merge(List<TtExt> chain) {
    TtExt first = chain.get(0);
    tenant = tenant < 0 ? first.tenant() : tenant;
    if (first.tenant() != tenant) {
      return false;
    }
    LogicalTime own = new LogicalTime(lamport, levels.isEmpty() ? self(chain.size()) : levels);
    LogicalTime merged =
        own.merge(new LogicalTime(first.lamport(), chain.stream().map(TtExt::sketch).toList()));
    lamport = merged.lamport();
    levels = merged.levels();
    return true;
  }

  /** Advances the clock, and gives the header of this moment. */
  synchronized String tick(
      long taiNs, ClockClaim claim, boolean mayWiden, IntFunction<List<Sketch>> plainSelf) {
    tenant = Math.max(0, tenant);
    levels = levels.isEmpty() ? plainSelf.apply(tenant) : levels;
    lamport += lamport == -1 ? 0 : 1; // At its top it stops, since wrapping would reverse an order.
    boolean wide = mayWiden && claim.uncertaintyNs() > TtExtCodec.WIDEST_NARROW_NS;
    return levels.size() == 1
        ? TtExtCodec.toText(new TtExt(tenant, taiNs, claim, lamport, levels.get(0), wide))
        : TtExtCodec.toText(
            levels.stream()
                .map(level -> new TtExt(tenant, taiNs, claim, lamport, level, wide))
                .toList());
  }

  private List<Sketch> self(int count) {
    return IntStream.rangeClosed(1, count)
        .mapToObj(
            level ->
                Participants.sketch(
                    tenant, Math.max(0, settings.dc()), count == 1 ? 0 : level, settings.node()))
        .toList();
  }
}
