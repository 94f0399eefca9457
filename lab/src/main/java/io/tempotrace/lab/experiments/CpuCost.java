package io.tempotrace.lab.experiments;

import io.tempotrace.query.statistics.Sample;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.function.IntFunction;

/**
 * A rough timing in this process. It counts the thread's CPU time, which a busy machine disturbs
 * least.
 */
final class CpuCost {
  private static final int ROUNDS = 15;
  private static final int CALLS = 200_000;

  /** Results are stored, or the compiler could leave the work out. */
  private static final Object[] RESULTS = new Object[64];

  private CpuCost() {}

  /** The median round's nanoseconds a call; the first rounds warm the compiler up. */
  static long nanosOf(IntFunction<Object> call) {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();

    Sample costsNs = new Sample();
    for (int round = 0; round < ROUNDS; round++) {
      long startNs = threads.getCurrentThreadCpuTime();
      for (int i = 0; i < CALLS; i++) {
        RESULTS[i % RESULTS.length] = call.apply(i);
      }
      costsNs.add((double) (threads.getCurrentThreadCpuTime() - startNs) / CALLS);
    }

    return Math.round(costsNs.median());
  }
}
