package io.tempotrace.store;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.store.log.Receipt;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Where ingest puts spans. No method blocks, so all may be called on an event loop. */
public interface SpanSink {
  /** Completes once the batch is durable: with false if the request is known to be a repeat. */
  CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch);

  /** Whether {@link #append} would be refused now. */
  boolean isBusy();

  /** Why it cannot take spans for long, or null if it is well. */
  @Nullable String problem();
}
