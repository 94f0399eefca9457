package io.tempotrace.store.collectives;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.records.RecordLog;
import io.tempotrace.store.records.Retention;
import io.tempotrace.store.retention.Lifetimes;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.LongSupplier;

/** The Tier 1 records behind the view {@code collective_metrics}. Thread-safe; calls block. */
public final class CollectiveStore {
  public static final String VIEW = "collective_metrics";

  /**
   * When a log is sealed.
   *
   * @param longestQuery how long a file must stay after it was last given to a query
   */
  public record Options(
      long sealBytes, Duration sealAfter, Duration longestQuery, LongSupplier clockMs) {}

  private final List<RecordLog> tenants = new ArrayList<>();

  public CollectiveStore(Path folder, Path scratch, Options options) {
    this(Place.alone(folder), scratch, options, Lifetimes.UNLIMITED);
  }

  public CollectiveStore(Place place, Path scratch, Options options, Lifetimes lifetimes) {
    try {
      for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
        Retention retention =
            lifetimes
                .of(tenant, 1)
                .map(age -> new Retention(age, Long.MAX_VALUE))
                .orElse(Retention.FOR_EVER);
        tenants.add(
            new RecordLog(
                place.resolve("tenant=" + tenant),
                scratch,
                new RecordLog.Options(
                    options.sealBytes(),
                    Collections.min(List.of(options.sealAfter(), retention.age().dividedBy(8))),
                    options.longestQuery(),
                    retention,
                    options.clockMs()),
                CollectiveStream::new,
                CollectiveStream.storedColumns(tenant)));
      }
    } catch (IOException e) {
      throw new StoreException("cannot open " + place.own(), e);
    }
  }

  /** Returns once these {@link CollectiveRows} are on disk, and visible to every later query. */
  public void append(int tenant, byte[] rows) throws IOException {
    tenants.get(tenant).append(List.of(rows));
  }

  public LineTable.Source source(List<Integer> readers) {
    List<Path> files = new ArrayList<>();
    try {
      for (int tenant : readers) {
        files.addAll(tenants.get(tenant).files());
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot seal the newest Tier 1 records", e);
    }
    return new LineTable.Source(
        files,
        """
        SELECT tenant, node, service, rank, printf('%016x', communicator) AS comm_id, sequence,
          printf('%016x:%d', communicator, sequence) AS collective_id, op_type, algo, comm_size,
          size_bytes, step, start_ns, start_ns + duration_ns AS end_ns, duration_ns,
          uncertainty_ns, ts_source, clk_quality
        FROM\s"""
            + (files.isEmpty() ? CollectiveStream.noRows() : SpansView.stored(files)));
  }

  /** Call every few seconds: seals what is due, and applies the lifetimes. */
  public void maintain() throws IOException, SQLException {
    IOException failure = null;
    for (RecordLog tenant : tenants) {
      try {
        tenant.maintain();
      } catch (IOException | SQLException e) {
        // On a full disk, the next tenant's expiry may be what makes room.
        failure = new IOException(e.getMessage(), e);
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  public void forget(int tenant) {
    try {
      tenants.get(tenant).forget();
    } catch (IOException e) {
      throw new StoreException("cannot delete the Tier 1 records of tenant " + tenant, e);
    }
  }
}
