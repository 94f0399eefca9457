package io.tempotrace.lab.benchmarks;

import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.SketchClock;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** The sketch clock's operations, which an SDK runs for every span. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@SuppressWarnings("FieldCanBeFinal") // Final fields would let the compiler fold the work away.
public class SketchBenchmark {
  private SketchClock node = SketchClock.forNode(1, 0, "node-0").tick();
  private LogicalTime otherNode = SketchClock.forNode(1, 0, "node-1").tick().time();
  private SketchClock rank = SketchClock.forRank(1, 0, 16_383).tick();
  private LogicalTime otherRank = SketchClock.forRank(1, 0, 5_000).tick().time();

  @Benchmark
  public SketchClock merge() {
    return node.merge(1, otherNode);
  }

  @Benchmark
  public SketchClock mergeChain() {
    return rank.merge(1, otherRank);
  }

  @Benchmark
  public SketchClock tick() {
    return node.tick();
  }
}
