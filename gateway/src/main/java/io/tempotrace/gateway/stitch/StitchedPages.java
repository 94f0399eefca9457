package io.tempotrace.gateway.stitch;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.stitch.Boundary;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.TracePage;
import io.tempotrace.store.table.Rows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Pages through a stitched trace, whose rows lie here and with the peers, under several ids. */
public final class StitchedPages {
  private StitchedPages() {}

  /** The rows are a view: an inferred parent is filled in, and marked in the attributes. */
  public static TracePage page(Gathering gathering, Stitched whole, PageStart after, int limit) {
    Rows rows = Rows.all(List.of());
    List<PageStart> unread = new ArrayList<>();
    for (TraceId part : whole.stitching().traceIds()) {
      TracePage local = gathering.localPage(part, after, limit);
      if (local.next() != null) {
        unread.add(local.next());
      }
      rows = rows.concat(local.rows()).concat(gathering.remoteRows(part));
    }
    Rows all = rows;
    Map<Long, Span> spans =
        whole.trace().spans().stream()
            .collect(Collectors.toMap(Span::id, span -> span, (a, b) -> a));
    Set<Long> listed = new HashSet<>();
    int[] order =
        IntStream.range(0, all.size())
            .filter(
                i ->
                    follows(after, all, i)
                        && unread.stream().noneMatch(end -> follows(end, all, i)))
            .filter(
                i -> {
                  // Of several copies, the one that was stitched.
                  Span span = spans.get(idOf(whole, all, i));
                  return span != null
                      && span.open() == all.isOpen(i)
                      && span.endNs() == all.endNs(i)
                      && listed.add(span.id());
                })
            .boxed()
            .sorted(all::compareInTrace)
            .mapToInt(Integer::intValue)
            .toArray();
    int count = Math.min(limit, order.length);
    SpanBatchBuilder view = new SpanBatchBuilder();
    for (int i : Arrays.copyOf(order, count)) {
      copy(all.batch(i), all.row(i), requireNonNull(spans.get(idOf(whole, all, i))), whole, view);
    }
    boolean more = count > 0 && (count < order.length || !unread.isEmpty());
    return new TracePage(
        Rows.all(List.of(view.build())),
        spans.size(),
        more
            ? new PageStart(
                all.get(order[count - 1], LongField.START_NS),
                all.get(order[count - 1], LongField.SPAN_ID))
            : null);
  }

  private static boolean follows(PageStart start, Rows rows, int i) {
    return start.precedes(rows.get(i, LongField.START_NS), rows.get(i, LongField.SPAN_ID));
  }

  private static long idOf(Stitched whole, Rows rows, int i) {
    return whole
        .stitching()
        .idOf(new Boundary.Key(rows.traceId(i), rows.get(i, LongField.SPAN_ID)));
  }

  private static void copy(
      SpanBatch batch, int row, Span span, Stitched whole, SpanBatchBuilder view) {
    view.startRow();
    for (LongField field : LongField.values()) {
      view.set(field, batch.get(row, field));
    }
    for (IntField field : IntField.values()) {
      view.set(field, batch.get(row, field));
    }
    for (TextField field : TextField.values()) {
      view.set(field, batch.get(row, field));
    }
    view.set(LongField.SPAN_ID, span.id()).set(LongField.PARENT_SPAN_ID, span.parentId());
    String attributes = batch.get(row, TextField.ATTRIBUTES);
    if (attributes != null && whole.stitching().inferred().containsKey(span.id())) {
      // A boundary span has at least one attribute, so a comma may follow.
      view.set(
          TextField.ATTRIBUTES,
          "{\"tt.join\":\"inferred\",\"tt.recorded_trace_id\":\""
              + batch.traceId(row)
              + "\","
              + attributes.substring(attributes.indexOf('{') + 1));
    }
    view.finishRow();
  }
}
