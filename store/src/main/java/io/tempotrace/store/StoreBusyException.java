package io.tempotrace.store;

import io.tempotrace.store.disk.StoreException;

/** Spans are arriving faster than they can be sealed. The sender should retry shortly. */
public final class StoreBusyException extends StoreException {
  private static final long serialVersionUID = 1L;

  StoreBusyException() {
    super("spans are arriving faster than they can be stored; retry shortly");
  }
}
