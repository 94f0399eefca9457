package io.tempotrace.spark;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.query.order.ClockContext;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/**
 * Turns one partition into results, with one trace in memory at a time. The partition is sorted by
 * slot; a slot has its clock samples first, and then its traces one after another.
 */
final class SlotReader implements Iterator<Row> {
  static final String[] COLUMNS = {"slot", "tenant", "trace_id", "span_count", "span", "sample"};
  private static final int SLOT = 0;
  private static final int TENANT = 1;
  private static final int TRACE_ID = 2;
  private static final int SPAN_COUNT = 3;
  private static final int SPAN = 4;
  private static final int SAMPLE = 5;

  private final Iterator<Row> input;
  private final java.util.function.BiFunction<Integer, ClockHistory, ClockContext> contexts;
  private final long maxSpans;
  private Iterator<Row> ready = Collections.emptyIterator();
  private @Nullable Row ahead;
  private long slot = -1;
  private ClockHistory history = new ClockHistory();

  SlotReader(Iterator<Row> input, ClockSettings settings, long maxSpans) {
    this.input = input;
    this.contexts = settings.parse();
    this.maxSpans = maxSpans;
    advance();
  }

  @Override
  public boolean hasNext() {
    for (Row row = ahead; !ready.hasNext() && row != null; row = ahead) {
      if (row.getLong(SLOT) != slot) {
        slot = row.getLong(SLOT);
        history = new ClockHistory();
      }
      if (row.isNullAt(SAMPLE)) {
        ready = trace(row).iterator();
      } else {
        history.add(StoredFiles.sample(row.getStruct(SAMPLE)));
        advance();
      }
    }
    return ready.hasNext();
  }

  @Override
  public Row next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return ready.next();
  }

  private List<Row> trace(Row first) {
    int tenant = first.getInt(TENANT);
    String id = first.getString(TRACE_ID);
    TraceAnalyser trace = new TraceAnalyser(tenant, id, first.getLong(SPAN_COUNT), maxSpans);
    for (Row row = first;
        row != null && id.equals(row.getString(TRACE_ID)) && row.getInt(TENANT) == tenant;
        row = advance()) {
      trace.add(row.getStruct(SPAN));
    }
    return trace.finish(contexts.apply(tenant, history));
  }

  private @Nullable Row advance() {
    ahead = input.hasNext() ? input.next() : null;
    return ahead;
  }
}
