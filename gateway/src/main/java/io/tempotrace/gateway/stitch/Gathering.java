package io.tempotrace.gateway.stitch;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.stitch.Boundary;
import io.tempotrace.query.stitch.Sources;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.query.stitch.Stitcher;
import io.tempotrace.query.stitch.Window;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import io.tempotrace.store.table.Rows;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One request's view of a trace: this gateway's store and its peers together. For one thread. */
public final class Gathering {
  /** To page through a larger trace, it is not loaded whole just to look for a missing parent. */
  private static final int MAX_CHECKED = 10_000;

  private final SpanStore store;
  private final Peers peers;
  private final Asker asker;
  private final Inquiry inquiry;
  private final TraceId id;
  private final int tenant;
  private boolean usedPeers;

  /** Finds out whose trace it is, from the peers if nothing of it is here. Blocks. */
  public Gathering(SpanStore store, Peers peers, Asker asker, TraceId id) {
    this.store = store;
    this.peers = peers;
    this.asker = asker;
    this.inquiry = new Inquiry(peers, asker);
    this.id = id;
    List<Integer> owners = store.tenantsOf(id).stream().filter(asker.tenants()::contains).toList();
    if (owners.isEmpty()) {
      Rows rows = inquiry.trace(id, Sources.EVERYWHERE);
      owners =
          IntStream.range(0, rows.size())
              .map(i -> rows.batch(i).get(rows.row(i), IntField.TENANT))
              .distinct()
              .sorted()
              .boxed()
              .toList();
    }
    if (owners.isEmpty()) {
      throw notFound();
    }
    tenant = soleOwner(id, owners);
    inquiry.narrowTo(tenant);
  }

  /** The one tenant that has the trace: a 404 if there is none, and a 409 if there are several. */
  public static int soleOwner(TraceId id, List<Integer> owners) {
    if (owners.isEmpty()) {
      throw ApiException.notFound("there is no trace " + id);
    } else if (owners.size() > 1) {
      throw new ApiException(
          409,
          "ambiguous_trace",
          "tenants " + owners + " each have a trace " + id + "; add ?tenant=");
    }
    return owners.get(0);
  }

  public int tenant() {
    return tenant;
  }

  public TraceId id() {
    return id;
  }

  /** Whether any span of the stitched trace came from a peer. */
  public boolean usedPeers() {
    return usedPeers;
  }

  /** {@code reserve} hears how many spans are about to be loaded, and may refuse by throwing. */
  public Stitched stitch(boolean withBaseline, LongConsumer reserve) {
    Stitched whole = Stitcher.stitch(tenant, id, new Both(reserve), peers.settings, withBaseline);
    if (whole.trace().spans().isEmpty()) {
      throw notFound();
    }
    return whole;
  }

  /** A page of what is stored here under one of the trace's ids. */
  public TracePage localPage(TraceId part, PageStart after, int limit) {
    try (StoredTrace trace = store.trace(tenant, part)) {
      return trace.page(after, limit);
    }
  }

  /** Whether there may be more to the trace than is stored here. Cheaper than stitching it. */
  public boolean pointsElsewhere(TracePage local) {
    if (asker.reach() != Asker.Reach.AUTO || local.spanCount() == 0) {
      return asker.reach() == Asker.Reach.ALL || local.spanCount() == 0;
    }
    Rows rows = local.rows();
    if (!peers.clients().isEmpty() && local.spanCount() <= MAX_CHECKED) {
      return true;
    } else if (rows.size() == local.spanCount()) {
      return MarkedSpans.marked(rows, Boundary.MARK).size() > 0;
    }
    // Every page must come to the same answer, so none may judge by its own rows.
    try (StoredTrace trace = store.trace(tenant, id)) {
      return trace.marked(Boundary.MARK).size() > 0;
    }
  }

  /** What peers have sent under one of the trace's ids. */
  public Rows remoteRows(TraceId part) {
    return inquiry.trace(part, 0);
  }

  private ApiException notFound() {
    return ApiException.notFound(
        "there is no trace "
            + id
            + inquiry.gaps().stream()
                .map(gap -> "; " + gap.summary())
                .collect(Collectors.joining()));
  }

  private final class Both implements Sources {
    private final LongConsumer reserve;
    private final Map<TraceId, Part> stored = new HashMap<>();
    private final Map<TraceId, Integer> fetched = new HashMap<>();

    Both(LongConsumer reserve) {
      this.reserve = reserve;
    }

    @Override
    public Part trace(TraceId part, int dataCentres) {
      Part local = stored.computeIfAbsent(part, this::load);
      Rows remote = inquiry.trace(part, dataCentres);
      reserve.accept(remote.size() - requireNonNullElse(fetched.put(part, remote.size()), 0));
      usedPeers |= remote.size() > 0;
      return remote.size() == 0 ? local : local.plus(LocalSpans.partOf(remote));
    }

    @Override
    public Nearby boundaries(Window window, int dataCentres) {
      if (asker.reach() == Asker.Reach.NONE) {
        return new Nearby(List.of(), false);
      }
      MarkedSpans.Found local = new LocalSpans(store).boundaries(tenant, window);
      MarkedSpans.Found remote = inquiry.boundaries(window, dataCentres);
      return new Nearby(
          LocalSpans.boundariesIn(local.rows().concat(remote.rows())),
          local.complete() && remote.complete());
    }

    @Override
    public boolean reachesOthers() {
      return !peers.clients().isEmpty();
    }

    @Override
    public List<Gap> gaps() {
      return inquiry.gaps();
    }

    private Part load(TraceId part) {
      try (StoredTrace trace = store.trace(tenant, part)) {
        reserve.accept(trace.spanCount());
        List<Span> spans = trace.load().spans();
        boolean placed =
            !peers.clients().isEmpty()
                || spans.stream()
                    .anyMatch(
                        span ->
                            span.origin().dc() != Span.ABSENT || span.kind() != SpanKind.INTERNAL);
        return new Part(
            spans, placed ? LocalSpans.boundariesIn(trace.marked(Boundary.MARK)) : List.of());
      }
    }
  }
}
