package io.tempotrace.formats.otlp;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.Tenants;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Fills a row's own columns from the {@code tt.} attributes of its span and its resource. */
final class Annotations {
  /** Three years: more than any clock's honest bound, and far from overflowing a sum. */
  private static final long MAX_UNCERTAINTY_NS = 100_000_000_000_000_000L;

  final KnownValues resource;
  final KnownValues span;
  long foreignHeaders;

  private final SpanBatchBuilder rows;
  private final DecodeContext context;

  private @Nullable String node;
  private int nodeText;
  private int serviceText;
  private int rackText;
  private int tenant;
  private int dc;
  private int rank;
  private int resolutionNs;
  private @Nullable ClockClaim resourceClaim;
  private @Nullable Sketch lastSketch;
  private String lastSketchColumn = "";

  Annotations(SpanBatchBuilder rows, DecodeContext context, Consumer<String> warnings) {
    this.rows = rows;
    this.context = context;
    this.resource = new KnownValues(warnings);
    this.span = new KnownValues(warnings);
  }

  /** Takes in {@link #resource}, for the spans that follow. */
  void enterResource() {
    node = resource.text(KnownKey.HOST);
    nodeText = rows.sharedText(node);
    serviceText = rows.sharedText(resource.text(KnownKey.SERVICE));
    rackText = rows.sharedText(resource.text(KnownKey.RACK));
    dc = (int) resource.number(KnownKey.DC, 15, context.dc());
    rank = resource.smallNumber(KnownKey.RANK, Span.ABSENT);
    resolutionNs = resource.smallNumber(KnownKey.RESOLUTION_NS, 0);
    resourceClaim = plainClaim(resource, null);
    tenant = (int) resource.number(KnownKey.TENANT, Tenants.COUNT - 1, Span.ABSENT);
    if (tenant == Span.ABSENT && resource.has(KnownKey.TENANT)) {
      throw new SpanRefusedException("its resource's tt.tenant is not a number from 0 to 15");
    }
    if (context.pinned()) {
      if (tenant != Span.ABSENT && tenant != context.tenant()) {
        resource.warn(KnownKey.TENANT, "was ignored: the token is of tenant " + context.tenant());
      }
      tenant = context.tenant();
    }
  }

  /** Sets the current row's columns from {@link #span}. */
  void apply(long startNs, long endNs) {
    apply(chain(), startNs, endNs);
  }

  /** As above, where {@code tt.ext} is already decoded. */
  void apply(List<TtExt> chain, long startNs, long endNs) {
    TtExt header = chain.isEmpty() ? null : chain.get(0);
    int owner =
        tenant != Span.ABSENT ? tenant : header != null ? header.tenant() : context.tenant();
    if (context.pinned() && header != null && header.tenant() != owner) {
      foreignHeaders++;
      throw new SpanRefusedException(
          "its tt.ext claims tenant " + header.tenant() + ", but the token is of tenant " + owner);
    }
    // Another tenant's logical time must never order this tenant's spans.
    if (header != null && header.tenant() == owner) {
      rows.set(LongField.LAMPORT, header.lamport())
          .set(TextField.SKETCH, rows.sharedText(sketchColumn(chain)));
    }
    rows.set(IntField.TENANT, owner)
        .set(TextField.NODE, nodeText)
        .set(TextField.SERVICE, serviceText)
        .set(TextField.RACK, rackText)
        .set(IntField.DC, dc)
        .set(IntField.RANK, span.smallNumber(KnownKey.RANK, rank));
    clock(owner, header != null ? header.clock() : plainClaim(span, resourceClaim), startNs, endNs);
    if (!span.isEmpty()) {
      structure();
    }
  }

  /** Spans in a row mostly have the same participants, so the last text is kept. */
  private String sketchColumn(List<TtExt> chain) {
    if (chain.size() > 1 || !chain.get(0).sketch().equals(lastSketch)) {
      lastSketch = chain.size() > 1 ? null : chain.get(0).sketch();
      lastSketchColumn =
          new LogicalTime(0, chain.stream().map(TtExt::sketch).toList()).sketchColumn();
    }
    return lastSketchColumn;
  }

  private List<TtExt> chain() {
    String text = span.text(KnownKey.EXT);
    try {
      return text == null ? List.of() : TtExtCodec.parseChain(text);
    } catch (MalformedHeaderException e) {
      span.warn(KnownKey.EXT, "was ignored: " + e.getMessage());
      return List.of();
    }
  }

  private void clock(int owner, @Nullable ClockClaim declared, long startNs, long endNs) {
    ClockGate.Verdict verdict = context.clocks().judge(owner, node, startNs, endNs, declared);
    if (verdict.refusal() != null) {
      throw new SpanRefusedException(verdict.refusal());
    }
    ClockClaim claim = verdict.claim();
    int resolution = span.smallNumber(KnownKey.RESOLUTION_NS, resolutionNs);
    rows.set(IntField.RESOLUTION_NS, resolution)
        .set(
            LongField.UNCERTAINTY_NS,
            claim.bounded() ? claim.uncertaintyNs() + resolution : ClockClaim.UNBOUNDED)
        .set(TextField.TS_SOURCE, rows.sharedText(claim.source().name()))
        .set(TextField.CLK_QUALITY, rows.sharedText(claim.quality().name()))
        .set(TextField.BOUND_FROM, rows.sharedText(verdict.boundFrom()));
  }

  /** Each of the three plain attributes falls back on the resource's. */
  private @Nullable ClockClaim plainClaim(KnownValues values, @Nullable ClockClaim inherited) {
    if (!values.has(KnownKey.UNCERTAINTY_NS)
        && !values.has(KnownKey.TS_SOURCE)
        && !values.has(KnownKey.CLK_QUALITY)) {
      return inherited;
    }
    ClockClaim fallback = requireNonNullElse(inherited, ClockClaim.NONE);
    KnownValues qualityFrom = values.has(KnownKey.CLK_QUALITY) ? values : resource;
    ClockQuality quality =
        qualityFrom.has(KnownKey.CLK_QUALITY)
            ? requireNonNullElse(
                qualityFrom.choice(KnownKey.CLK_QUALITY, ClockQuality.class), ClockQuality.UNKNOWN)
            : ClockQuality.OK;
    return new ClockClaim(
        requireNonNullElse(
            values.choice(KnownKey.TS_SOURCE, TimestampSource.class), fallback.source()),
        quality,
        values.has(KnownKey.UNCERTAINTY_NS)
            ? values.number(KnownKey.UNCERTAINTY_NS, MAX_UNCERTAINTY_NS, ClockClaim.UNBOUNDED)
            : fallback.uncertaintyNs());
  }

  private void structure() {
    String collectiveId = span.text(KnownKey.COLLECTIVE_ID);
    SpanType type = span.choice(KnownKey.SPAN_TYPE, SpanType.class);
    if (type == null && collectiveId != null) {
      type = SpanType.COLLECTIVE;
    }
    rows.set(TextField.SPAN_TYPE, rows.sharedText(type == null ? null : Labels.of(type)))
        .set(TextField.STREAM, rows.sharedText(span.text(KnownKey.STREAM)))
        .set(IntField.STAGE_ID, span.smallNumber(KnownKey.STAGE_ID, Span.ABSENT))
        .set(IntField.OPEN, span.flag(KnownKey.OPEN) ? 1 : 0)
        .set(IntField.DETACHED, span.flag(KnownKey.DETACHED) ? 1 : 0);
    if (type == SpanType.COLLECTIVE || collectiveId != null) {
      rows.set(TextField.COLLECTIVE_ID, collectiveId)
          .set(TextField.OP_TYPE, rows.sharedText(span.text(KnownKey.OP_TYPE)))
          .set(TextField.COMM_ID, rows.sharedText(span.text(KnownKey.COMM_ID)))
          .set(TextField.PARTICIPANTS, rows.sharedText(span.text(KnownKey.PARTICIPANTS)))
          .set(IntField.COMM_SIZE, span.smallNumber(KnownKey.COMM_SIZE, Span.ABSENT))
          .set(IntField.ROOT, span.smallNumber(KnownKey.ROOT, Span.ABSENT))
          .set(IntField.PEER, span.smallNumber(KnownKey.PEER, Span.ABSENT))
          .set(LongField.SIZE_BYTES, span.number(KnownKey.SIZE_BYTES, Long.MAX_VALUE, Span.ABSENT))
          .set(IntField.MATCH_INFERRED, span.flag(KnownKey.INFERRED) ? 1 : 0);
    }
  }
}
