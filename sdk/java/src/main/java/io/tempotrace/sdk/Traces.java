package io.tempotrace.sdk;

import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanContext;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.ContextKey;
import io.opentelemetry.sdk.trace.ReadableSpan;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.Tenants;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The state of recent traces, in a table of fixed size with no lock. A trace that another has
 * pushed out starts again from the stamp of its current span.
 */
final class Traces {
  static final ContextKey<List<TtExt>> RECEIVED = ContextKey.named(TtExt.HEADER_NAME);
  private static final int SLOTS = 1 << 14;

  final LongAdder ignoredHeaders = new LongAdder();
  private final AtomicReferenceArray<TraceState> slots = new AtomicReferenceArray<>(SLOTS);

  /** Tells most other traces apart without touching their state, which has long left the cache. */
  private final int[] hashes = new int[SLOTS];

  private final Settings settings;
  private final Surroundings surroundings;
  private final IntFunction<List<Sketch>> self;

  Traces(Settings settings, Surroundings surroundings) {
    this.settings = settings;
    this.surroundings = surroundings;
    this.self =
        IntStream.range(0, Tenants.COUNT)
                .mapToObj(
                    tenant ->
                        List.of(
                            Participants.sketch(
                                tenant, Math.max(0, settings.dc()), 0, settings.node())))
                .toList()
            ::get;
  }

  /** The trace's state, with all that the context knows merged into a new one. */
  TraceState of(String traceId, Context context) {
    int slot = traceId.hashCode() & (SLOTS - 1);
    TraceState found = slots.get(slot);
    if (found != null && hashes[slot] == traceId.hashCode() && found.traceId.equals(traceId)) {
      return found;
    }
    TraceState fresh = outside(traceId, context);
    hashes[slot] = traceId.hashCode();
    TraceState winner = slots.compareAndExchange(slot, found, fresh);
    return winner != found && winner.traceId.equals(traceId) ? winner : fresh;
  }

  /** The state of the context's trace; where it has none, one that is not kept. */
  TraceState current(Context context) {
    SpanContext span = Span.fromContext(context).getSpanContext();
    return span.isValid() ? of(span.getTraceId(), context) : outside("", context);
  }

  /** The header of an event that was so long ago. */
  String stamp(TraceState trace, long agoNs, boolean mayWiden) {
    long utcNs = Surroundings.utcNs();
    BoundPage.Bound bound = surroundings.bound(utcNs);
    return trace.tick(
        bound.taiNs(utcNs - agoNs),
        surroundings.directive().policy().apply(bound.claim()),
        mayWiden,
        self);
  }

  /** Empty, and counted, if it is malformed. */
  List<TtExt> parse(String header) {
    try {
      return TtExtCodec.parseChain(header);
    } catch (MalformedHeaderException e) {
      ignoredHeaders.increment();
      return List.of();
    }
  }

  private TraceState outside(String traceId, Context context) {
    TraceState state = new TraceState(traceId, surroundings.tenant(), settings);
    List<TtExt> received = context.get(RECEIVED);
    if (received != null) {
      state.merge(received);
    }
    if (Span.fromContext(context) instanceof ReadableSpan parent) {
      Optional.ofNullable(parent.getAttribute(Keys.EXT))
          .map(this::parse)
          .filter(chain -> !chain.isEmpty())
          .ifPresent(state::merge);
    }
    return state;
  }
}
