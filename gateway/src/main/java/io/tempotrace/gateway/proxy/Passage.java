package io.tempotrace.gateway.proxy;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.TraceId;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The tracing of one exchange: its headers in both directions, and its span. */
final class Passage {
  private static final String REQUEST_ID = "x-request-id";
  private static final int MAX_TEXT = 256;

  final ProxySpan.Progress progress = new ProxySpan.Progress();

  private final ProxyRoute route;
  private final HostClock.Stamp start;
  private final TraceContext context;
  private final ProxySpan.Side side;
  private final ProxySpan.Request request;
  private final LogicalTime atStart;
  private final @Nullable String addedId;
  private SketchClock clock;

  Passage(ProxyRoute route, HttpServerRequest in) {
    this.route = route;
    start = route.clock.read(route.node);
    List<String> parents = in.headers().getAll(TraceContext.PARENT);
    context = TraceContext.of(parents, in.headers().getAll(TraceContext.STATE));
    if (!context.received() && !parents.isEmpty()) {
      route.malformedParent.increment();
    }
    List<TtExt> chain = chain(in.headers());
    clock = advance(route.start(Math.max(1, chain.size())), chain);
    atStart = clock.time();
    boolean fromAfar =
        route.options.downstreamDc() != Span.ABSENT || (!chain.isEmpty() && chain.get(0).wide());
    side =
        route.isExit()
            ? ProxySpan.Side.EXIT
            : fromAfar ? ProxySpan.Side.ENTRY : ProxySpan.Side.INSIDE;
    String given = requireNonNullElse(in.getHeader(REQUEST_ID), "");
    addedId =
        given.isEmpty() && route.isExit()
            ? new TraceId(TraceContext.randomId(), TraceContext.randomId()).toString()
            : null;
    // An entry names the address that was called, so that it agrees with the exit's span.
    HostAndPort called = route.isExit() ? null : in.authority();
    request =
        new ProxySpan.Request(
            cut(in.method().name()),
            cut(requireNonNullElse(in.path(), "")),
            given.isEmpty() ? addedId : cut(given),
            called == null ? route.options.upstreamHost() : cut(called.host()),
            called == null
                ? route.options.upstreamPort()
                : called.port() >= 0 ? called.port() : in.isSSL() ? 443 : 80,
            in.remoteAddress() == null ? "" : in.remoteAddress().hostAddress());
  }

  /** One header for each level. */
  static String text(int tenant, long taiNs, ClockClaim claim, LogicalTime time, boolean wide) {
    List<TtExt> chain = new ArrayList<>(time.levels().size());
    for (Sketch sketch : time.levels()) {
      chain.add(new TtExt(tenant, taiNs, claim, time.lamport(), sketch, wide));
    }
    return chain.size() == 1 ? TtExtCodec.toText(chain.get(0)) : TtExtCodec.toText(chain);
  }

  String client() {
    return request.client();
  }

  long elapsedNs() {
    return System.nanoTime() - start.monotonicNs();
  }

  /** Replaces the tracing headers among those that go to the upstream. */
  void stampRequest(MultiMap headers) {
    headers.set(TraceContext.PARENT, context.traceparent()).remove(TraceContext.STATE);
    if (!context.state().isEmpty()) {
      headers.set(TraceContext.STATE, context.state());
    }
    if (addedId != null) {
      headers.set(REQUEST_ID, addedId);
    }
    stamp(headers, start, side == ProxySpan.Side.EXIT);
  }

  /** Takes in the tt-ext of a response's headers or trailers, and puts ours in its place. */
  void stampResponse(MultiMap headers) {
    clock = advance(clock, chain(headers));
    stamp(headers, route.clock.read(route.node), side == ProxySpan.Side.ENTRY);
  }

  void end(Outcome outcome) {
    route.count(outcome);
    if (context.sampled() || side != ProxySpan.Side.INSIDE || outcome != Outcome.ANSWERED) {
      route.record(
          new ProxySpan(context, side, start, atStart, request, progress, outcome, elapsedNs()));
    }
  }

  private void stamp(MultiMap headers, HostClock.Stamp now, boolean crosses) {
    ClockClaim claim = now.claim();
    if (crosses && claim.bounded()) {
      // Each data centre has its own grandmaster, so a bound within one does not hold in another.
      claim =
          new ClockClaim(
              claim.source(),
              claim.quality(),
              Math.max(claim.uncertaintyNs(), PairBound.USUAL_ACROSS_DATA_CENTRES_NS));
    }
    headers.set(
        TtExt.HEADER_NAME, text(route.options.tenant(), now.taiNs(), claim, clock.time(), crosses));
  }

  /** Empty where there is none that may be used. */
  private List<TtExt> chain(MultiMap headers) {
    List<String> lines = headers.getAll(TtExt.HEADER_NAME);
    if (lines.isEmpty()) {
      return List.of();
    }
    try {
      List<TtExt> chain = TtExtCodec.parseChain(String.join(",", lines));
      if (chain.get(0).tenant() == route.options.tenant()) {
        return chain;
      }
      route.foreignHeaders.increment();
    } catch (MalformedHeaderException e) {
      route.malformedExt.increment();
    }
    return List.of();
  }

  private static SketchClock advance(SketchClock clock, List<TtExt> chain) {
    long lamport = 0;
    List<Sketch> levels = new ArrayList<>(chain.size());
    for (TtExt header : chain) {
      lamport = Long.compareUnsigned(lamport, header.lamport()) < 0 ? header.lamport() : lamport;
      levels.add(header.sketch());
    }
    return (chain.isEmpty() ? clock : clock.merge(clock.tenant(), new LogicalTime(lamport, levels)))
        .tick();
  }

  private static String cut(String text) {
    return text.length() > MAX_TEXT ? text.substring(0, MAX_TEXT) : text;
  }
}
