package io.tempotrace.query.clock;

/** Limits on one clock minus another. An open side is the largest or smallest long. */
public record OffsetRange(long minNs, long maxNs) {
  public static final OffsetRange ANY = new OffsetRange(Long.MIN_VALUE, Long.MAX_VALUE);

  public boolean hasMin() {
    return minNs != Long.MIN_VALUE;
  }

  public boolean hasMax() {
    return maxNs != Long.MAX_VALUE;
  }

  public boolean isClosed() {
    return hasMin() && hasMax();
  }

  public boolean contains(long offsetNs) {
    return minNs <= offsetNs && offsetNs <= maxNs;
  }

  public OffsetRange negate() {
    return new OffsetRange(hasMax() ? -maxNs : Long.MIN_VALUE, hasMin() ? -minNs : Long.MAX_VALUE);
  }

  public OffsetRange plus(OffsetRange other) {
    return new OffsetRange(
        hasMin() && other.hasMin() ? Constraints.sum(minNs, other.minNs) : Long.MIN_VALUE,
        hasMax() && other.hasMax() ? Constraints.sum(maxNs, other.maxNs) : Long.MAX_VALUE);
  }

  public OffsetRange widen(long marginNs) {
    return plus(new OffsetRange(-marginNs, marginNs));
  }

  OffsetRange intersect(OffsetRange other) {
    return new OffsetRange(Math.max(minNs, other.minNs), Math.min(maxNs, other.maxNs));
  }

  boolean isEmpty() {
    return minNs > maxNs;
  }

  double widthNs() {
    return Math.abs((double) maxNs - (double) minNs);
  }

  long clamp(long offsetNs) {
    return Math.max(minNs, Math.min(maxNs, offsetNs));
  }
}
