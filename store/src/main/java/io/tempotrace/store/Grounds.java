package io.tempotrace.store;

import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Room;
import io.tempotrace.store.retention.SteadyClock;
import io.tempotrace.store.segment.LiveSegments;
import io.tempotrace.store.segment.Removed;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.function.LongSupplier;

/**
 * What the parts of one store share.
 *
 * @param root where {@code segments} lies
 * @param clockMs the time by which data ages
 */
record Grounds(Path root, Parquet parquet, LongSupplier clockMs, Removed removed, Room room) {
  static Grounds of(Path root, Path scratch, StoreOptions options)
      throws IOException, SQLException {
    Keeping keeping = options.keeping();
    LongSupplier clockMs =
        new SteadyClock(options.clockMs(), System::nanoTime, keeping.distrustJumps());
    return new Grounds(
        root,
        new Parquet(scratch),
        clockMs,
        new Removed(keeping.keepRemoved(), clockMs),
        new Room(root, keeping.maxBytes()));
  }

  SegmentFolder folder(int tenant, boolean shared) throws IOException {
    return new SegmentFolder(root.resolve("segments/tenant=" + tenant), shared);
  }

  Partition partition(int tenant, SegmentFolder folder, LiveSegments segments) {
    return new Partition(tenant, folder, segments, parquet, arrivalMs -> clockMs.getAsLong());
  }
}
