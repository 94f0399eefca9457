package io.tempotrace.store.retention;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * How much more may be written, by the disk and by the cap. Ingest stops short of a full disk, so
 * that there is always room to seal what is open, and to commit an expiry. Thread-safe.
 */
public final class Room {
  private static final long MOST_RESERVED_BYTES = 64 << 20;

  private final Path root;
  private final FileStore disk;
  private final long capBytes;
  private final long reservedBytes;
  // Running totals, so that a measurement cannot wipe out what was taken while it ran.
  private final AtomicLong takenBytes = new AtomicLong();
  private final AtomicLong settledBytes = new AtomicLong();
  private volatile long mostTakenBytes = Long.MAX_VALUE;
  private volatile boolean full;
  private volatile boolean diskIsTheLimit;
  private volatile long freeBytes;
  private volatile long logBytes;
  private volatile long otherBytes;
  private long nextWalkNs = System.nanoTime();

  public Room(Path root, long capBytes) throws IOException {
    this.root = root;
    this.disk = Files.getFileStore(root);
    this.capBytes = capBytes;
    this.reservedBytes = Math.min(MOST_RESERVED_BYTES, disk.getTotalSpace() / 20);
  }

  public boolean hasSome() {
    return takenBytes.get() < mostTakenBytes;
  }

  /** Whether there was no room at the last look, not even for having sealed everything. */
  public boolean isFull() {
    return full;
  }

  /** Counts bytes that are about to be written, until they are {@link #settle}d. */
  public void take(long bytes) {
    takenBytes.addAndGet(bytes);
  }

  /** As {@link #take}, but only if they fit. */
  public boolean takeIfSpare(long bytes) {
    long most = mostTakenBytes - bytes;
    return takenBytes.getAndUpdate(taken -> taken < most ? taken + bytes : taken) < most;
  }

  /** What was taken is written or given up, so the next measurement sees it as it is. */
  public void settle(long bytes) {
    settledBytes.addAndGet(bytes);
  }

  /**
   * Looks at the disk again.
   *
   * @param unsealedBytes what is still to be written as segments, at worst
   */
  public synchronized void measure(LongSupplier segmentBytes, LongSupplier unsealedBytes)
      throws IOException {
    // In the order in which bytes move on, so that none is missed on its way.
    long settled = settledBytes.get();
    long unsealed = unsealedBytes.getAsLong();
    freeBytes = disk.getUsableSpace();
    logBytes = DurableFiles.size(root.resolve("log"));
    long startNs = System.nanoTime();
    if (startNs - nextWalkNs >= 0) {
      long bytes = 0;
      for (Path entry : DurableFiles.list(root, "")) {
        bytes +=
            Set.of("segments", "log", "scratch", "exports").contains(entry.getFileName().toString())
                ? 0
                : DurableFiles.size(entry);
      }
      otherBytes = bytes;
      // Many files make the walk slow, so it gets a fixed share of a core; less, if only a gauge
      // needs it.
      nextWalkNs =
          startNs + (System.nanoTime() - startNs) * (capBytes == Keeping.NO_CAP ? 2000 : 50);
    }
    long underCap = capBytes - segmentBytes.getAsLong() - logBytes - otherBytes;
    diskIsTheLimit = freeBytes - reservedBytes < underCap;
    full = Math.min(freeBytes - reservedBytes, underCap) + logBytes <= 0;
    mostTakenBytes = settled + Math.min(freeBytes - reservedBytes, underCap) - unsealed;
  }

  /** Beside the segments and the log. */
  public long otherBytes() {
    return otherBytes;
  }

  public long logBytes() {
    return logBytes;
  }

  public long freeBytes() {
    return freeBytes;
  }

  public String whyFull() {
    return diskIsTheLimit
        ? "the data directory's disk is full; new data is taken again once there is room"
        : "retention.max_disk is reached, and nothing more may be dropped; raise it, or shorten a lifetime";
  }
}
