package io.tempotrace.store;

/**
 * Figures for monitoring retention.
 *
 * @param expiredSpans dropped by this process at the end of their lifetime
 * @param evictedSpans dropped by it earlier, for the cap
 * @param damagedFiles segments that were set aside, and are still there
 */
public record DiskUse(
    long usedBytes,
    long capBytes,
    long freeBytes,
    long expiredSpans,
    long evictedSpans,
    int damagedFiles) {}
