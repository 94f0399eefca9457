package io.tempotrace.gateway.analysis;

import io.tempotrace.core.batch.TextField;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.TracePage;
import io.tempotrace.store.table.Rows;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The earliest spans of a stitched trace with all their columns, for an answer that has no pages.
 *
 * @param spanCount of the whole trace
 */
public record TraceRows(Rows rows, long spanCount) {
  public static final int MAX_SPANS = 100_000;

  /** Each has about 16 MiB at most. */
  private static final int MAX_PAGES = 4;

  public static TraceRows read(Analyses analyses, Gathering trace, int limit) {
    Rows rows = Rows.all(List.of());
    long spanCount = 0;
    PageStart after = PageStart.FIRST;
    for (int pages = 0; after != null && rows.size() < limit && pages < MAX_PAGES; pages++) {
      int wanted = limit - rows.size();
      TracePage page = trace.localPage(trace.id(), after, wanted);
      if (trace.pointsElsewhere(page)) {
        page = analyses.page(trace, page.spanCount(), after, wanted).spans();
      }
      rows = rows.concat(page.rows());
      spanCount = page.spanCount();
      after = page.next();
    }
    return new TraceRows(rows, spanCount);
  }

  public boolean isCut() {
    return rows.size() < spanCount;
  }

  /** A JSON column, less what only the operator may read. */
  public @Nullable String json(int index, TextField field, Caller reader) {
    String json = rows.batch(index).get(rows.row(index), field);
    return reader.isOperator() ? json : Redaction.json(json);
  }
}
