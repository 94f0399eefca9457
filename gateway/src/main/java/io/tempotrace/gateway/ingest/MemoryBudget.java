package io.tempotrace.gateway.ingest;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;

/** Bounds the bytes of all requests between their first byte and their answer. */
final class MemoryBudget {
  private final long limitBytes;
  private final long tenantLimitBytes;
  private final long[] tenantBytes = new long[Tenants.COUNT];
  private long usedBytes;

  /** A tenant's token gets only a part, so that its stalled uploads leave room for the others. */
  MemoryBudget(long limitBytes, long tenantLimitBytes) {
    this.limitBytes = limitBytes;
    this.tenantLimitBytes = tenantLimitBytes;
  }

  synchronized long usedBytes() {
    return usedBytes;
  }

  private synchronized boolean add(int tenant, long bytes) {
    boolean shared = tenant == Span.ABSENT;
    if (usedBytes + bytes > limitBytes
        || (!shared && tenantBytes[tenant] + bytes > tenantLimitBytes)) {
      return false;
    }
    usedBytes += bytes;
    if (!shared) {
      tenantBytes[tenant] += bytes;
    }
    return true;
  }

  /** One request's share. Closing it more than once is harmless. */
  final class Lease implements AutoCloseable {
    private final int tenant;
    private long heldBytes;
    private boolean closed;

    /** The tenant is {@link Span#ABSENT} for the operator. */
    Lease(int tenant) {
      this.tenant = tenant;
    }

    synchronized boolean grow(long bytes) {
      if (closed || !add(tenant, bytes)) {
        return false;
      }
      heldBytes += bytes;
      return true;
    }

    @Override
    public synchronized void close() {
      add(tenant, -heldBytes);
      heldBytes = 0;
      closed = true;
    }
  }
}
