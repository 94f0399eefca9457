package io.tempotrace.store;

import io.tempotrace.store.partition.Partition;
import io.tempotrace.store.retention.Expiry;
import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Room;
import io.tempotrace.store.segment.CompactionPlan;
import io.tempotrace.store.segment.Removed;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SegmentInfo;
import io.tempotrace.store.segment.Snapshot;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Expires, keeps to the cap, compacts and deletes. In a cluster only the leader changes anything.
 */
final class Housekeeping {
  private static final Logger LOG = LoggerFactory.getLogger(Housekeeping.class);

  private static final Pattern DAMAGE =
      Pattern.compile(
          "(?i)parquet|zstd|TProtocol|thrift|magic bytes|read a segment|^Invalid Error|^INTERNAL");

  private final List<Partition> partitions;
  private final Keeping keeping;
  private final Removed removed;
  private final Room room;
  private final LongSupplier clockMs;
  private final boolean alone;
  private final LongConsumer dropped;

  /** Kept free under the cap, for the log and for files being written. */
  private final long slackBytes;

  private final AtomicLong expiredSpans = new AtomicLong();
  private final AtomicLong evictedSpans = new AtomicLong();
  private volatile int damagedFiles;

  Housekeeping(Inlet inlet, Grounds grounds, StoreOptions options, boolean alone) {
    this.partitions = inlet.partitions();
    this.keeping = options.keeping();
    this.removed = grounds.removed();
    this.room = grounds.room();
    this.clockMs = grounds.clockMs();
    this.alone = alone;
    this.dropped = inlet::dropped;
    this.slackBytes = Math.min(keeping.maxBytes() / 4, 4 * options.maxOpenBytes());
  }

  /** Apart from compaction, which can take long, so that a flood never waits for room behind it. */
  synchronized void makeRoom(boolean leads) throws IOException, SQLException {
    removed.deleteDue();
    measure();
    if (leads) {
      boolean tight = !room.hasSome() || excessBytes() + removed.bytes() > 0;
      if (tight && alone) {
        removed.deleteAll(); // First, since dropping a segment needs room for a manifest.
      }
      expire();
      evict();
      if (tight && alone) {
        removed.deleteAll();
      }
      measure();
    }
  }

  /** Returns whether there may be more to merge. */
  boolean compact() throws IOException, SQLException {
    boolean merged = false;
    for (Partition partition : partitions) {
      // A merged file lies beside its parts for a while, and the cap drops it whole.
      List<SegmentInfo> plan =
          CompactionPlan.next(
              partition.segmentInfos(),
              SegmentFolder.dayOf(clockMs.getAsLong()),
              tier -> Expiry.mergeWindowMs(keeping.lifetimes(), partition.tenant(), tier),
              keeping.maxBytes() / 16);
      long bytes = plan.stream().mapToLong(SegmentInfo::bytes).sum();
      if (room.takeIfSpare(bytes)) {
        try {
          merged |= partition.compact(plan);
        } finally {
          room.settle(bytes);
        }
      }
    }
    return merged;
  }

  /** DuckDB's messages have no code for it. */
  static boolean smellsOfDamage(RuntimeException failure) {
    return DAMAGE.matcher(String.valueOf(failure.getMessage())).find();
  }

  /** Reads every segment that was not checked lately, and says whether one is damaged. */
  boolean findDamage() throws IOException {
    boolean found = false;
    for (Partition partition : partitions) {
      found |= partition.segments().stream().anyMatch(segment -> segment.file().damage() != null);
      try (Snapshot snapshot = partition.snapshot()) {
        for (Segment segment : snapshot.segments()) {
          found |= segment.file().isDamaged();
        }
      }
    }
    return found;
  }

  void setDamagedAside() throws IOException, SQLException {
    int count = 0;
    for (Partition partition : partitions) {
      count += partition.setDamagedAside();
    }
    if (count > damagedFiles) {
      dropped.accept(Long.MAX_VALUE);
    }
    damagedFiles = count;
  }

  DiskUse use() {
    return new DiskUse(
        liveBytes() + removed.bytes() + room.logBytes() + room.otherBytes(),
        keeping.maxBytes(),
        room.freeBytes(),
        expiredSpans.get(),
        evictedSpans.get(),
        damagedFiles);
  }

  private void measure() throws IOException {
    // A cluster's removed files must wait for other processes' queries, so they are over the cap.
    room.measure(
        () -> liveBytes() + (alone ? removed.bytes() : 0),
        () -> partitions.stream().mapToLong(Partition::openBytes).sum());
  }

  private void expire() throws IOException, SQLException {
    for (Partition partition : partitions) {
      drop(
          partition,
          Expiry.aged(
              partition.tenant(), partition.segments(), keeping.lifetimes(), clockMs.getAsLong()),
          expiredSpans);
    }
  }

  private void evict() throws IOException, SQLException {
    long excess = excessBytes();
    if (excess > 0) {
      boolean first = evictedSpans.get() == 0;
      List<List<Segment>> doomed =
          Expiry.toFree(excess, partitions.stream().map(Partition::segments).toList());
      for (Partition partition : partitions) {
        drop(partition, doomed.get(partition.tenant()), evictedSpans);
      }
      if (first && evictedSpans.get() > 0) {
        LOG.warn(
            "retention.max_disk is reached, so the oldest spans are being dropped before their time");
      }
    }
  }

  private void drop(Partition partition, List<Segment> doomed, AtomicLong count)
      throws IOException, SQLException {
    if (!doomed.isEmpty() && partition.drop(doomed)) {
      count.addAndGet(doomed.stream().mapToLong(segment -> segment.info().spans()).sum());
      dropped.accept(
          doomed.stream().mapToLong(segment -> segment.name().arrivedMs()).max().orElseThrow());
    }
  }

  private long excessBytes() {
    return liveBytes() + room.otherBytes() - (keeping.maxBytes() - slackBytes);
  }

  private long liveBytes() {
    return partitions.stream()
        .flatMap(partition -> partition.segments().stream())
        .mapToLong(Segment::diskBytes)
        .sum();
  }
}
