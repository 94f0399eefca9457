package io.tempotrace.store.partition;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Rows;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An acknowledged batch that one tenant has not sealed yet. It may hold other tenants' rows too.
 *
 * @param bytes this tenant's share of its memory
 */
record OpenBatch(long sequence, long arrivalMs, SpanBatch batch, TraceIndex traces, long bytes) {
  /** The batches that very likely have spans of the trace. */
  static List<OpenBatch> holding(List<OpenBatch> open, TraceId trace) {
    long fingerprint = trace.fingerprint();
    return open.stream().filter(batch -> batch.traces().contains(fingerprint)).toList();
  }

  /** The tenant's rows in these batches, as they arrived; of one trace only if one is given. */
  static Rows rows(List<OpenBatch> open, int tenant, @Nullable TraceId trace) {
    LongArrayList picks = new LongArrayList();
    for (int b = 0; b < open.size(); b++) {
      SpanBatch batch = open.get(b).batch();
      for (int row = 0; row < batch.size(); row++) {
        if (batch.get(row, IntField.TENANT) == tenant
            && (trace == null
                || (trace.low() == batch.get(row, LongField.TRACE_LOW)
                    && trace.high() == batch.get(row, LongField.TRACE_HIGH)))) {
          picks.add(Rows.pick(b, row));
        }
      }
    }
    return new Rows(open.stream().map(OpenBatch::batch).toList(), picks.toLongArray());
  }
}
