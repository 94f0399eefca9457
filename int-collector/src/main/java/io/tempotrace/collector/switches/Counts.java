package io.tempotrace.collector.switches;

/**
 * What became of a switch's reports. {@code lost}, {@code late} and {@code duplicate} count
 * datagrams, since those carry the sequence numbers.
 *
 * @param received reports and sFlow samples that were read, late and duplicate ones included
 * @param lost skipped by the sequence numbers, less those that came late
 * @param refused datagrams from an address that may not speak for the switch
 */
public record Counts(
    long received,
    long hops,
    long lost,
    long late,
    long duplicate,
    long malformed,
    long refused,
    long restarts) {
  public static final Counts ZERO = new Counts(0, 0, 0, 0, 0, 0, 0, 0);

  public Counts plus(Counts other) {
    return new Counts(
        received + other.received,
        hops + other.hops,
        lost + other.lost,
        late + other.late,
        duplicate + other.duplicate,
        malformed + other.malformed,
        refused + other.refused,
        restarts + other.restarts);
  }
}
