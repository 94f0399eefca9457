package io.tempotrace.store;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.store.partition.SharedWriter;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.StoredColumns;
import java.io.IOException;
import java.sql.SQLException;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** A cluster's way in: every tenant's shared segments, which this process follows and may write. */
final class SharedTable {
  private static final Set<String> BESIDE_NEWS =
      StoredColumns.beside("tenant", "span_id", "start_ns", "duration_ns", "open", "collective_id");

  private final List<SharedWriter> tenants;

  private volatile Consumer<SpanBatch> follower = batch -> {};

  SharedTable(List<SharedWriter> tenants) {
    this.tenants = tenants;
  }

  void write(List<SpanStore.Arrived> batches, long nowMs) throws IOException, SQLException {
    BitSet present = new BitSet();
    for (SpanStore.Arrived arrived : batches) {
      for (int row = 0; row < arrived.batch().size(); row++) {
        present.set(arrived.batch().get(row, IntField.TENANT));
      }
    }
    for (int tenant : present.stream().toArray()) {
      tenants
          .get(tenant)
          .write(
              forgottenMs ->
                  batches.stream()
                      .filter(each -> forgottenMs == 0 || each.arrivalMs() > forgottenMs)
                      .map(SpanStore.Arrived::batch)
                      .toList(),
              nowMs);
    }
  }

  void catchUp() throws IOException, SQLException {
    for (SharedWriter tenant : tenants) {
      tenant.segments().catchUp();
    }
  }

  void follow(Consumer<SpanBatch> listener) {
    follower = listener;
  }

  void tellFollower() throws IOException, SQLException {
    for (SharedWriter tenant : tenants) {
      for (Snapshot next; (next = tenant.segments().takeNews()) != null; ) {
        try (Snapshot news = next) {
          for (Segment segment : news.segments()) {
            segment
                .file()
                .readWhatIsSound(
                    null,
                    BESIDE_NEWS,
                    batch -> {
                      follower.accept(batch);
                      return true;
                    });
          }
        }
      }
    }
  }

  void tidy(long nowMs) throws IOException, SQLException {
    for (SharedWriter tenant : tenants) {
      tenant.segments().tidy(nowMs);
    }
  }

  void forget(int tenant, long nowMs) throws IOException, SQLException {
    tenants.get(tenant).segments().forget(nowMs);
  }
}
