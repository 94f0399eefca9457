package io.tempotrace.svd.metrics;

/**
 * When a request ran.
 *
 * @param staleNs how far from it a sample still counts, and the longest step of a counter
 */
record Period(long fromNs, long toNs, long staleNs) {}
