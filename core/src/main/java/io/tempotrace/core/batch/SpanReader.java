package io.tempotrace.core.batch;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.SpanType;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns rows into {@link Span}s that share their repeated parts. For one thread. */
@SuppressWarnings("EnumOrdinal") // An EnumMap costs more than the look-up that it would guard.
public final class SpanReader {
  private static final int TEXTS = TextField.values().length;

  private final TextPool pool = new TextPool();
  private final Map<Origin, Origin> origins = new HashMap<>();
  private final Map<ClockClaim, ClockClaim> clocks = new HashMap<>();
  private final Map<Membership, Membership> memberships = new HashMap<>();
  private @Nullable Origin lastOrigin;
  private ClockClaim lastClock = ClockClaim.NONE;

  // Neighbouring rows mostly point to the same text.
  private @Nullable SpanBatch lastBatch;
  private final int[] lastOffsets = new int[TEXTS];
  private final @Nullable String[] lastTexts = new String[TEXTS];

  public Span read(SpanBatch batch, int row) {
    if (batch != lastBatch) {
      lastBatch = batch;
      Arrays.fill(lastOffsets, -1);
    }
    String sketches = batch.get(row, TextField.SKETCH);
    String edges = batch.get(row, TextField.EDGES);
    return new Span(
        batch.get(row, LongField.SPAN_ID),
        batch.get(row, LongField.PARENT_SPAN_ID),
        requireNonNullElse(text(batch, row, TextField.NAME), ""),
        origin(batch, row),
        Labels.find(SpanType.class, text(batch, row, TextField.SPAN_TYPE)),
        requireNonNullElse(
            Labels.find(SpanKind.class, text(batch, row, TextField.KIND)), SpanKind.INTERNAL),
        batch.get(row, LongField.START_NS),
        batch.endNs(row),
        clock(batch, row),
        batch.get(row, IntField.RESOLUTION_NS),
        sketches == null
            ? null
            : LogicalTime.fromColumns(batch.get(row, LongField.LAMPORT), sketches),
        batch.is(row, IntField.OPEN),
        batch.is(row, IntField.DETACHED),
        membership(batch, row),
        edges == null ? List.of() : Dependency.parseList(edges));
  }

  private Origin origin(SpanBatch batch, int row) {
    Origin origin =
        new Origin(
            text(batch, row, TextField.SERVICE),
            text(batch, row, TextField.NODE),
            text(batch, row, TextField.RACK),
            batch.get(row, IntField.DC),
            batch.get(row, IntField.RANK),
            text(batch, row, TextField.STREAM),
            batch.get(row, IntField.STAGE_ID));
    if (lastOrigin == null || !lastOrigin.equals(origin)) {
      lastOrigin = share(origins, origin);
    }
    return lastOrigin;
  }

  private ClockClaim clock(SpanBatch batch, int row) {
    String source = text(batch, row, TextField.TS_SOURCE);
    String quality = text(batch, row, TextField.CLK_QUALITY);
    if (source == null || quality == null) {
      return ClockClaim.NONE;
    }
    long uncertaintyNs = batch.get(row, LongField.UNCERTAINTY_NS);
    if (uncertaintyNs != lastClock.uncertaintyNs()
        || !source.equals(lastClock.source().name())
        || !quality.equals(lastClock.quality().name())) {
      lastClock =
          share(
              clocks,
              new ClockClaim(
                  TimestampSource.valueOf(source), ClockQuality.valueOf(quality), uncertaintyNs));
    }
    return lastClock;
  }

  private @Nullable Membership membership(SpanBatch batch, int row) {
    String id = text(batch, row, TextField.COLLECTIVE_ID);
    if (id == null) {
      return null;
    }
    CollectiveOp op = Labels.find(CollectiveOp.class, text(batch, row, TextField.OP_TYPE));
    return share(
        memberships,
        new Membership(
            id,
            requireNonNullElse(op, CollectiveOp.OTHER),
            batch.get(row, IntField.COMM_SIZE),
            batch.get(row, IntField.ROOT),
            batch.get(row, IntField.PEER),
            batch.is(row, IntField.MATCH_INFERRED),
            text(batch, row, TextField.COMM_ID),
            batch.get(row, LongField.SIZE_BYTES),
            text(batch, row, TextField.PARTICIPANTS)));
  }

  private @Nullable String text(SpanBatch batch, int row, TextField field) {
    int from = batch.textOffset(row, field);
    if (from != lastOffsets[field.ordinal()]) {
      lastOffsets[field.ordinal()] = from;
      lastTexts[field.ordinal()] =
          from == SpanBatch.NO_TEXT
              ? null
              : pool.get(batch.heap(), from, from + batch.textLength(from));
    }
    return lastTexts[field.ordinal()];
  }

  private static <T> T share(Map<T, T> known, T value) {
    return requireNonNullElse(known.putIfAbsent(value, value), value);
  }
}
