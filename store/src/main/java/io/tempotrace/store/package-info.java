/**
 * Keeps spans: acknowledged from a log, held in memory as open batches, then sealed into immutable
 * Parquet segments. {@link io.tempotrace.store.SpanStore} is the way in.
 */
package io.tempotrace.store;
