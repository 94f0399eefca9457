package io.tempotrace.gateway.ingest;

import java.util.concurrent.atomic.AtomicLong;

/** Bounds the bytes of all requests between their first byte and their answer. */
final class MemoryBudget {
  private final long limitBytes;
  private final AtomicLong usedBytes = new AtomicLong();

  MemoryBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  long usedBytes() {
    return usedBytes.get();
  }

  /** One request's share. Closing it more than once is harmless. */
  final class Lease implements AutoCloseable {
    private long heldBytes;
    private boolean closed;

    synchronized boolean grow(long bytes) {
      if (closed) {
        return false;
      } else if (usedBytes.addAndGet(bytes) > limitBytes) {
        usedBytes.addAndGet(-bytes);
        return false;
      }
      heldBytes += bytes;
      return true;
    }

    @Override
    public synchronized void close() {
      usedBytes.addAndGet(-heldBytes);
      heldBytes = 0;
      closed = true;
    }
  }
}
