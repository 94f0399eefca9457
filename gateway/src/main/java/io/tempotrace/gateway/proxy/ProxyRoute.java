package io.tempotrace.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.config.ProxyOptions;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;

/** What all event loops share of one route: its identity, its limit, its spans and its counters. */
public final class ProxyRoute {
  private static final int MAX_WAITING_SPANS = 16_384;

  final ProxyOptions.Route options;
  final int dc;
  final String node;
  final HostClock clock;
  final Semaphore slots;
  final BlockingQueue<ProxySpan> spans = new LinkedBlockingQueue<>(MAX_WAITING_SPANS);
  final Counter droppedSpans;
  final Counter foreignHeaders;
  final Counter malformedExt;
  final Counter malformedParent;

  private final Map<Outcome, Counter> requests = new EnumMap<>(Outcome.class);
  private final List<SketchClock> startByLevels;
  private volatile int port;

  /** For a gateway in data centre {@code dc}, which may be {@link Span#ABSENT}. */
  public ProxyRoute(
      ProxyOptions.Route options, int dc, String node, HostClock clock, MeterRegistry registry) {
    this.options = options;
    this.dc = dc;
    this.node = node;
    this.clock = clock;
    slots = new Semaphore(options.maxRequests());
    String tenant = Integer.toString(options.tenant());
    droppedSpans = registry.counter("tempotrace.proxy.spans.dropped", "tenant", tenant);
    foreignHeaders = Guard.foreignHeaders(registry, options.tenant());
    String malformed = "tempotrace.proxy.malformed.headers";
    malformedExt = registry.counter(malformed, "tenant", tenant, "header", TtExt.HEADER_NAME);
    malformedParent = registry.counter(malformed, "tenant", tenant, "header", TraceContext.PARENT);
    for (Outcome outcome : Outcome.values()) {
      requests.put(
          outcome,
          registry.counter(
              "tempotrace.proxy.requests", "tenant", tenant, "outcome", Labels.of(outcome)));
    }
    startByLevels =
        IntStream.rangeClosed(1, TtExtCodec.MAX_CHAIN).mapToObj(this::emptyClock).toList();
  }

  /** Where it listens, once it does. */
  public int port() {
    return port;
  }

  void listensOn(int actualPort) {
    port = actualPort;
  }

  boolean isExit() {
    return options.upstreamDc() != Span.ABSENT && options.upstreamDc() != dc;
  }

  /** This node's clock before it has seen anything, for a chain of that length. */
  SketchClock start(int levels) {
    return startByLevels.get(levels - 1);
  }

  void count(Outcome outcome) {
    requireNonNull(requests.get(outcome)).increment();
  }

  /** Never waits: with no room, the span is counted and forgotten. */
  void record(ProxySpan span) {
    if (!spans.offer(span)) {
      droppedSpans.increment();
    }
  }

  /** Having no rank, the proxy signs every level of a chain with its node's name. */
  private SketchClock emptyClock(int levels) {
    List<Sketch> self =
        IntStream.rangeClosed(1, levels)
            .mapToObj(
                level ->
                    Participants.sketch(
                        options.tenant(), Math.max(0, dc), levels == 1 ? 0 : level, node))
            .toList();
    return new SketchClock(
        options.tenant(), self, new LogicalTime(0, Collections.nCopies(levels, Sketch.EMPTY)));
  }
}
