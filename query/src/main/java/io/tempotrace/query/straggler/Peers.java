package io.tempotrace.query.straggler;

import static java.util.Objects.requireNonNull;

import io.tempotrace.query.statistics.Sample;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** What is usual among ranks that do the same work, and how far each is from it. */
final class Peers {
  /** An operation whose runs differ less than this can be compared even when some are missing. */
  private static final double REGULAR = 1.5;

  /** Among more ranks than this, one does not move the median. */
  private static final int FEW = 8;

  /**
   * One rank against its peers, in nanoseconds.
   *
   * @param usualNs what its peers would have needed for the same work
   * @param extraNs its time in operations that most of its peers do not run
   * @param whole whether it has as many spans as its peers, so that a gap is no missing span
   * @param opensAlike whether it began with the same span as its peers, so that lateness is no
   *     missing span
   */
  record Excess(
      int index,
      double usualNs,
      double workNs,
      double gapNs,
      double lateNs,
      double extraNs,
      Map<String, Double> ratios,
      boolean whole,
      boolean opensAlike) {}

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Usual(int holders, double count, boolean regular, double[] meansNs) {}

  final int[] members;

  private final Ledger ledger;
  private final Map<String, Usual> usual = new HashMap<>();
  private final Map<String, Double> medianMeansNs = new HashMap<>();
  private final Map<String, Integer> openings = new HashMap<>();
  private final double usualCollectives;
  private final long sharedOperations;
  private final double medianGapNs;
  private final double medianLateNs;

  Peers(Ledger ledger, int[] members) {
    this.ledger = ledger;
    this.members = members;
    Map<String, List<Ledger.Entry>> byOperation = new HashMap<>();
    Arrays.stream(members)
        .forEach(
            index ->
                ledger
                    .work
                    .get(index)
                    .forEach(
                        (name, entry) ->
                            byOperation
                                .computeIfAbsent(name, unused -> new ArrayList<>())
                                .add(entry)));
    byOperation.forEach(
        (name, entries) -> {
          double[] meansNs = entries.stream().mapToDouble(Peers::meanNs).toArray();
          usual.put(
              name,
              new Usual(
                  entries.size(),
                  median(entries, entry -> entry.spans.size()),
                  median(entries, this::irregularity) <= REGULAR,
                  meansNs));
          medianMeansNs.put(name, Sample.median(meansNs));
        });
    Arrays.stream(members).forEach(index -> openings.merge(ledger.opening[index], 1, Integer::sum));
    usualCollectives =
        Arrays.stream(members).map(index -> ledger.collectives[index]).max().orElse(0);
    sharedOperations = usual.values().stream().filter(this::isShared).count();
    medianGapNs =
        Sample.median(
            Arrays.stream(members).mapToDouble(index -> (double) ledger.gapNs[index]).toArray());
    medianLateNs =
        Sample.median(
            Arrays.stream(members).mapToDouble(index -> (double) ledger.lateNs[index]).toArray());
  }

  Excess of(int index) {
    double usualNs = 0;
    double workNs = 0;
    double extraNs = 0;
    int complete = 0;
    Map<String, Double> ratios = new HashMap<>();
    for (Map.Entry<String, Ledger.Entry> own : ledger.work.get(index).entrySet()) {
      Usual norm = requireNonNull(usual.get(own.getKey()));
      Ledger.Entry entry = own.getValue();
      boolean sameCount = entry.spans.size() == norm.count();
      if (!isShared(norm)) {
        extraNs += (double) entry.totalNs;
      } else if (sameCount || norm.regular()) {
        double othersNs =
            members.length > FEW
                ? medianMeansNs.getOrDefault(own.getKey(), 0.0)
                : medianWithout(norm.meansNs(), meanNs(entry));
        usualNs += othersNs * entry.spans.size();
        workNs += (double) entry.totalNs - othersNs * entry.spans.size();
        ratios.put(own.getKey(), meanNs(entry) / Math.max(1, othersNs));
        complete += entry.spans.size() >= norm.count() ? 1 : 0;
      }
    }
    // A first span that recurs may be the second, with the first one lost.
    Usual first = usual.get(ledger.opening[index]);
    boolean opensAlike =
        2 * openings.getOrDefault(ledger.opening[index], 0) > members.length
            && (first == null || first.count() == 1);
    boolean whole =
        complete == sharedOperations
            && ledger.collectives[index] == usualCollectives
            && !ledger.nearStep[index];
    return new Excess(
        index,
        usualNs,
        workNs,
        excessNs(ledger.gapNs, index, medianGapNs),
        excessNs(ledger.lateNs, index, medianLateNs),
        extraNs,
        ratios,
        whole,
        opensAlike && !ledger.nearStep[index]);
  }

  /**
   * The work of a middling member; of two, the faster, so that a straggler makes no heavy stage.
   */
  double usualWorkNs() {
    return usual.entrySet().stream()
        .filter(entry -> isShared(entry.getValue()))
        .mapToDouble(entry -> lowMedian(entry.getValue().meansNs()) * entry.getValue().count())
        .sum();
  }

  private boolean isShared(Usual norm) {
    return norm.holders() > 1 && 2 * norm.holders() >= members.length;
  }

  private double excessNs(long[] valuesNs, int index, double medianNs) {
    return (double) valuesNs[index]
        - (members.length > FEW
            ? medianNs
            : medianWithout(
                Arrays.stream(members).mapToDouble(member -> (double) valuesNs[member]).toArray(),
                (double) valuesNs[index]));
  }

  private static double medianWithout(double[] values, double own) {
    int skipped =
        IntStream.range(0, values.length).filter(i -> values[i] == own).findFirst().orElse(-1);
    return values.length == 1
        ? own
        : Sample.median(
            IntStream.range(0, values.length)
                .filter(i -> i != skipped)
                .mapToDouble(i -> values[i])
                .toArray());
  }

  private double irregularity(Ledger.Entry entry) {
    LongSummaryStatistics runsNs = new LongSummaryStatistics();
    for (int i = 0; i < entry.spans.size(); i++) {
      runsNs.accept(ledger.selfNs[entry.spans.getInt(i)]);
    }
    return (double) runsNs.getMax() / (double) Math.max(1, runsNs.getMin());
  }

  private static double meanNs(Ledger.Entry entry) {
    return (double) entry.totalNs / entry.spans.size();
  }

  private static double median(List<Ledger.Entry> entries, ToDoubleFunction<Ledger.Entry> value) {
    return Sample.median(entries.stream().mapToDouble(value).toArray());
  }

  private static double lowMedian(double[] values) {
    return Arrays.stream(values).sorted().toArray()[(values.length - 1) / 2];
  }
}
