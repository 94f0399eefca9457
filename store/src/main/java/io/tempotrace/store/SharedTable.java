package io.tempotrace.store;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.partition.SharedWriter;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SharedSegments;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.StoredColumns;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A cluster's way in: every tenant's shared segments, which this process follows and may write. */
final class SharedTable implements Inlet {
  private static final Set<String> BESIDE_NEWS =
      StoredColumns.beside("tenant", "span_id", "start_ns", "duration_ns", "open", "collective_id");

  private final List<SharedWriter> tenants = new ArrayList<>();
  private final List<Partition> partitions = new ArrayList<>();
  private final Grounds grounds;

  private volatile Consumer<SpanBatch> follower = batch -> {};

  SharedTable(Grounds grounds, BooleanSupplier leads) throws IOException, SQLException {
    this.grounds = grounds;
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      SegmentFolder folder = grounds.folder(tenant, true);
      SharedSegments segments = new SharedSegments(folder, grounds.removed(), leads);
      segments.catchUp();
      tenants.add(new SharedWriter(tenant, folder, segments));
      partitions.add(grounds.partition(tenant, folder, segments));
    }
  }

  void write(List<SpanStore.Arrived> batches) throws IOException, SQLException {
    if (!grounds.room().hasSome()) {
      throw new StoreException(grounds.room().whyFull());
    }
    long nowMs = grounds.clockMs().getAsLong();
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

  @Override
  public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
    return CompletableFuture.failedFuture(
        new StoreException("a cluster's spans go in through Kafka"));
  }

  @Override
  public boolean isBusy() {
    return true;
  }

  @Override
  public @Nullable String problem() {
    return null;
  }

  @Override
  public List<Partition> partitions() {
    return partitions;
  }

  @Override
  public long openBytes() {
    return 0;
  }

  @Override
  public void catchUp() throws IOException, SQLException {
    for (SharedWriter tenant : tenants) {
      tenant.segments().catchUp();
    }
  }

  void follow(Consumer<SpanBatch> listener) {
    follower = listener;
  }

  @Override
  public boolean keepUp() throws IOException, SQLException {
    catchUp();
    tellFollower();
    return false;
  }

  private void tellFollower() throws IOException, SQLException {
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

  @Override
  public void tidy() throws IOException, SQLException {
    for (SharedWriter tenant : tenants) {
      tenant.segments().tidy(grounds.clockMs().getAsLong());
    }
  }

  @Override
  public void forget(int tenant) throws IOException, SQLException {
    tenants.get(tenant).segments().forget(grounds.clockMs().getAsLong());
  }

  @Override
  public void dropped(long arrivedMs) {}

  @Override
  public void stop() {}

  @Override
  public void sealAll() {}
}
