package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Hop;

/** A running summary of reports. Durations are {@link Hop#ABSENT} until one was timed. */
public final class Load {
  /** A switch that claims more has a wrong unit or a wrapped clock; sums must not overflow. */
  private static final long LONGEST_NS = 60_000_000_000L;

  private long reports;
  private long drops;
  private long timed;
  private double sumNs;
  private long minNs = Long.MAX_VALUE;
  private long maxNs = Hop.ABSENT;
  private int maxDepth = Hop.ABSENT;
  private long firstNs = Long.MAX_VALUE;
  private long lastNs = Long.MIN_VALUE;

  void add(Hop hop, boolean dropped, long receivedNs) {
    reports++;
    drops += dropped ? 1 : 0;
    maxDepth = Math.max(maxDepth, hop.queueDepth());
    firstNs = Math.min(firstNs, receivedNs);
    lastNs = Math.max(lastNs, receivedNs);
    long residenceNs = hop.residenceNs();
    if (residenceNs >= 0 && residenceNs <= LONGEST_NS) {
      timed++;
      sumNs += (double) residenceNs;
      minNs = Math.min(minNs, residenceNs);
      maxNs = Math.max(maxNs, residenceNs);
    }
  }

  public void add(Load other) {
    reports += other.reports;
    drops += other.drops;
    timed += other.timed;
    sumNs += other.sumNs;
    minNs = Math.min(minNs, other.minNs);
    maxNs = Math.max(maxNs, other.maxNs);
    maxDepth = Math.max(maxDepth, other.maxDepth);
    firstNs = Math.min(firstNs, other.firstNs);
    lastNs = Math.max(lastNs, other.lastNs);
  }

  /** Puts the next hop of a path behind this one. A hop that was not timed takes the least. */
  void append(Load hop, long cableNs, long leastNs) {
    boolean first = reports == 0;
    double meanNs = first ? 0 : sumNs / (double) timed;
    reports = first ? hop.reports : Math.min(reports, hop.reports);
    timed = reports;
    drops += hop.drops;
    sumNs = (meanNs + (double) (cableNs + Math.max(leastNs, hop.meanNs()))) * (double) timed;
    minNs = (first ? 0 : minNs) + cableNs + Math.max(leastNs, hop.minNs());
    maxNs = (first ? 0 : maxNs) + cableNs + Math.max(leastNs, hop.maxNs());
    maxDepth = Math.max(maxDepth, hop.maxDepth);
    // A hop whose report was lost lends older figures, which must not date the path.
    if (hop.lastNs > lastNs) {
      firstNs = hop.firstNs;
      lastNs = hop.lastNs;
    }
  }

  /**
   * The map reuses its summaries: new ones in each interval would keep the garbage collector busy.
   */
  void clear() {
    reports = 0;
    drops = 0;
    timed = 0;
    sumNs = 0;
    minNs = Long.MAX_VALUE;
    maxNs = Hop.ABSENT;
    maxDepth = Hop.ABSENT;
    firstNs = Long.MAX_VALUE;
    lastNs = Long.MIN_VALUE;
  }

  public Load copy() {
    Load copy = new Load();
    copy.add(this);
    return copy;
  }

  public long reports() {
    return reports;
  }

  public long drops() {
    return drops;
  }

  public long timed() {
    return timed;
  }

  public long minNs() {
    return timed == 0 ? Hop.ABSENT : minNs;
  }

  public long meanNs() {
    return timed == 0 ? Hop.ABSENT : Math.round(sumNs / (double) timed);
  }

  public long maxNs() {
    return maxNs;
  }

  public int maxDepth() {
    return maxDepth;
  }

  /** When the first report arrived. */
  public long firstNs() {
    return firstNs;
  }

  public long lastNs() {
    return lastNs;
  }
}
