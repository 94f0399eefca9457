package io.tempotrace.store;

/**
 * Figures for monitoring retention.
 *
 * @param expiredSpans dropped by this process at the end of their lifetime
 * @param evictedSpans dropped by it earlier, for the cap
 */
public record DiskUse(
    long usedBytes, long capBytes, long freeBytes, long expiredSpans, long evictedSpans) {}
