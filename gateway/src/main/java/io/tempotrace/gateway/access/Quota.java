package io.tempotrace.gateway.access;

/**
 * One tenant's share. Zero is no limit.
 *
 * @param queries how many of one kind may run or wait at once
 */
public record Quota(long spansPerSecond, int queries) {
  public static final Quota DEFAULT = new Quota(0, 256);
}
