package io.tempotrace.gateway.hops;

import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.records.NumberRows;
import io.tempotrace.store.records.NumberTable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores hops on a thread of its own, so that the collector never waits for the disk. */
public final class HopWriter {
  private static final Logger LOG = LoggerFactory.getLogger(HopWriter.class);

  /** Of up to 450 KiB each. */
  private static final int QUEUED_BATCHES = 128;

  private final NumberTable table;
  private final BlockingQueue<byte[]> queue = new ArrayBlockingQueue<>(QUEUED_BATCHES);
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Threads.named("int-writer"));
  private final AtomicLong stored = new AtomicLong();
  private final AtomicLong unstored = new AtomicLong();
  private boolean failing;

  public HopWriter(NumberTable table) {
    this.table = table;
  }

  public long stored() {
    return stored.get();
  }

  /** The hops that the disk was too slow or too full for. */
  public long unstored() {
    return unstored.get();
  }

  /** Returns once all that was handed in is settled. */
  public void stop() throws InterruptedException {
    Threads.stop(thread);
  }

  NumberRows newRows() {
    return table.newRows();
  }

  void offer(byte[] batch) {
    if (queue.offer(batch)) {
      thread.execute(this::drain);
    } else {
      unstored.addAndGet(rows(batch));
    }
  }

  private void drain() {
    List<byte[]> batches = new ArrayList<>();
    if (queue.drainTo(batches) == 0) {
      return;
    }
    long rows = batches.stream().mapToLong(HopWriter::rows).sum();
    try {
      table.append(batches);
      stored.addAndGet(rows);
      failing = false;
    } catch (IOException e) {
      unstored.addAndGet(rows);
      if (!failing) {
        LOG.error("cannot store hops; they are counted as unstored: {}", e.toString());
      }
      failing = true;
    }
  }

  private static long rows(byte[] batch) {
    return batch.length / (Long.BYTES * HopTable.COLUMNS.size());
  }
}
