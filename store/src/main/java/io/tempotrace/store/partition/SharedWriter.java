package io.tempotrace.store.partition;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SharedSegments;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.function.LongFunction;

/** Seals one tenant's spans into a shared directory, each once however often it is given. */
public record SharedWriter(int tenant, SegmentFolder folder, SharedSegments segments) {
  /**
   * Returns once the spans are durable.
   *
   * @param arrivedAfter gives the batches that arrived after a time
   */
  public void write(LongFunction<List<SpanBatch>> arrivedAfter, long nowMs)
      throws IOException, SQLException {
    boolean done = false;
    while (!done) {
      segments.catchUp();
      long version = segments.version();
      Rows all = Rows.all(arrivedAfter.apply(segments.forgottenMs()));
      Rows rows = all.filter(i -> all.batch(i).get(all.row(i), IntField.TENANT) == tenant);
      try (Snapshot base = segments.hold(segment -> segment.file().damage() == null)) {
        NewRows added = NewRows.of(rows, base.segments());
        done =
            segments.add(
                added.replaced().keySet(),
                Sealing.write(added, folder, nowMs, nowMs),
                version,
                base.segments(),
                added::isUntouchedBy);
      }
    }
  }
}
