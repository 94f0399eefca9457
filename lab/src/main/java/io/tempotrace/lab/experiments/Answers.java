package io.tempotrace.lab.experiments;

import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.model.Confusion;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.BinomialDistribution;

/** One method's answers beside the truth. An answer of unknown is a miss. */
record Answers(List<Cause> truth, List<Cause> given) {
  /** McNemar's exact test, two-sided, on the incidents that only one of two methods gets right. */
  record McNemar(int onlyFirst, int onlySecond) {
    double p() {
      int differing = onlyFirst + onlySecond;
      return differing == 0
          ? 1
          : Math.min(
              1,
              // The lower tail is summed, since one less the upper would round to zero.
              2
                  * IntStream.rangeClosed(0, Math.min(onlyFirst, onlySecond))
                      .mapToDouble(new BinomialDistribution(null, differing, 0.5)::probability)
                      .sum());
    }
  }

  double f1(Cause cause) {
    return confusion().f1(cause);
  }

  double macroF1() {
    return confusion().macroF1();
  }

  double share(Cause answer) {
    return (double) Collections.frequency(given, answer) / given.size();
  }

  McNemar against(Answers other) {
    return new McNemar(
        count(i -> isRight(i) && !other.isRight(i)), count(i -> !isRight(i) && other.isRight(i)));
  }

  Answers only(IntPredicate wanted) {
    int[] kept = IntStream.range(0, truth.size()).filter(wanted).toArray();
    return new Answers(
        Arrays.stream(kept).mapToObj(truth::get).toList(),
        Arrays.stream(kept).mapToObj(given::get).toList());
  }

  private Confusion confusion() {
    Confusion confusion = new Confusion();
    IntStream.range(0, truth.size()).forEach(i -> confusion.add(truth.get(i), given.get(i)));
    return confusion;
  }

  private boolean isRight(int i) {
    return truth.get(i) == given.get(i);
  }

  private int count(IntPredicate wanted) {
    return (int) IntStream.range(0, truth.size()).filter(wanted).count();
  }
}
