package io.tempotrace.store;

/** Figures for monitoring. {@code failures} counts background seals and compactions that failed. */
public record StoreStats(
    long openBytes, long segments, long segmentBytes, long sealedSpans, long failures) {}
