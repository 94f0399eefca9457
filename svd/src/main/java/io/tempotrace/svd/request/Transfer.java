package io.tempotrace.svd.request;

/**
 * The time on the critical path of one collective, KV transfer or WAN crossing, less preemption.
 *
 * @param sizeBytes NaN if not known
 */
public record Transfer(String operation, double sizeBytes, long startNs, long durationNs) {}
