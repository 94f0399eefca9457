package io.tempotrace.svd.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.tempotrace.svd.request.Signals;
import io.tempotrace.svd.request.Workload;
import java.time.Duration;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MetricJoinTest {
  private static final long SECOND = 1_000_000_000;
  private static final Exporter ENGINE = new Exporter("gpu-1", "chat", "a:8000", "llama");

  private final MetricHistory own = new MetricHistory(40, 400);
  private final MetricHistory shared = new MetricHistory(40, 400);
  private final MetricJoin join =
      new MetricJoin(
          tenant -> tenant == 1 ? own : new MetricHistory(1, 4), shared, Duration.ofSeconds(30));

  @Test
  void countersGiveTheirRiseAroundTheRequestInAnyOrderOfArrival() {
    add(ENGINE, Metric.CACHE_QUERY_TOKENS, 120, 3000, 100, 1000, 110, 2000, 110, 2000, 90, 0);
    add(ENGINE, Metric.CACHE_HIT_TOKENS, 90, 0, 100, 900, 110, 1000, 120, 1900);
    add(ENGINE, Metric.PREEMPTIONS, 100, 4, 110, 9);

    assertThat(during(102, 104).kvMissRatio()).isCloseTo(0.9, within(1e-9));
    assertThat(during(102, 104).evictionsPerSecond()).isEqualTo(0.5);
    assertThat(during(108, 112).kvMissRatio()).isEqualTo(0.5);
    assertThat(during(121, 122)).isEqualTo(Signals.UNKNOWN);
    add(ENGINE, Metric.EXTERNAL_HIT_TOKENS, 100, 0, 110, 650);
    assertThat(during(102, 104).kvMissRatio()).isEqualTo(0.25);
  }

  @Test
  void resetsDeltasAndGaps() {
    add(ENGINE, Metric.PREEMPTIONS, 100, 50, 110, 20, 200, 90);
    own.add(
        new MetricSample(ENGINE, Metric.PREEMPTIONS, "", 205 * SECOND, 210 * SECOND, 100, false),
        0);
    own.add(
        new MetricSample(ENGINE, Metric.DRAFT_TOKENS, "", 100 * SECOND, 110 * SECOND, 80, true), 0);
    own.add(
        new MetricSample(ENGINE, Metric.ACCEPTED_TOKENS, "", 100 * SECOND, 110 * SECOND, 20, true),
        0);

    assertThat(during(102, 104).evictionsPerSecond()).isEqualTo(2);
    assertThat(during(102, 104).specAcceptance()).isEqualTo(0.25);
    assertThat(during(190, 191).evictionsPerSecond()).as("across a gap").isNaN();
    assertThat(during(206, 207).evictionsPerSecond()).as("restarted, and higher").isEqualTo(20);
  }

  @Test
  void gaugesAreTheMeanWithinOrTheNearestFreshSample() {
    add(ENGINE, Metric.REQUESTS_WAITING, 100, 2, 110, 6);
    add(ENGINE, Metric.REQUESTS_RUNNING, 100, 48);
    add(ENGINE, Metric.ACCEPTANCE_RATE, 100, 0);

    assertThat(during(99, 111).queueDepth()).isEqualTo(4);
    assertThat(during(101, 102).queueDepth()).isEqualTo(2);
    assertThat(during(107, 108).queueDepth()).isEqualTo(6);
    assertThat(during(141, 142).queueDepth()).isNaN();
    assertThat(during(60, 69).queueDepth()).isNaN();
    assertThat(during(101, 102).specAcceptance()).isNaN();
    assertThat(during(101, 102).batchFill()).isNaN();
    add(ENGINE, Metric.MAX_BATCH_SIZE, 100, 64);
    assertThat(during(101, 102).batchFill()).isEqualTo(0.75);
  }

  @ParameterizedTest
  @CsvSource({
    "1, chat, llama, GPU-1.example.com, 1",
    "1, x, qwen, gpu-1, 2",
    "1, x, '', gpu-1, NaN",
    "1, chat, '', gpu-1, 1",
    "1, chat, mistral, gpu-1, NaN",
    "1, chat, llama, gpu-9, NaN",
    "1, chat, '', , 1",
    "1, code, '', , NaN",
    "1, x, llama, , NaN",
    "1, placeless, '', gpu-9, 4",
    "2, chat, llama, gpu-1, NaN"
  })
  void exactlyOneEngineMustFit(
      int tenant, String service, String model, String node, double waiting) {
    add(ENGINE, Metric.REQUESTS_WAITING, 100, 1);
    add(new Exporter("gpu-1", "code", "b:8000", "qwen"), Metric.REQUESTS_WAITING, 100, 2);
    add(new Exporter("gpu-2", "code", "c:8000", "qwen"), Metric.REQUESTS_WAITING, 100, 3);
    add(new Exporter("", "placeless", "", ""), Metric.REQUESTS_WAITING, 100, 4);
    add(new Exporter("gpu-1", "chat", "gone:8000", "llama"), Metric.REQUESTS_WAITING, 10, 5);

    Signals signals =
        join.during(
            new Workload(tenant, service, model),
            node == null ? Set.of() : Set.of(node),
            100 * SECOND,
            101 * SECOND);
    assertThat(Double.toString(signals.queueDepth())).isEqualTo(Double.toString(waiting));
  }

  @Test
  void sharedGpusInformAllAndIdleOnesDoNotCount() {
    double[] percents = {90, 100, 0};
    for (int gpu = 0; gpu < percents.length; gpu++) {
      shared.add(
          sample(
              new Exporter("gpu-1", "", "" + gpu, ""), Metric.GPU_UTIL_PERCENT, 100, percents[gpu]),
          0);
    }
    shared.add(sample(ENGINE, Metric.REQUESTS_WAITING, 100, 9), 0);
    add(ENGINE, Metric.KV_CACHE_USAGE, 100, 0.75);

    Signals other =
        join.during(new Workload(2, "chat", ""), Set.of("gpu-1"), 100 * SECOND, 101 * SECOND);
    assertThat(other.gpuUtil()).isEqualTo(0.95);
    assertThat(other.queueDepth()).isNaN();
    Signals hostless =
        join.during(new Workload(1, "chat", ""), Set.of(), 100 * SECOND, 101 * SECOND);
    assertThat(hostless.gpuUtil()).isEqualTo(0.95);
    assertThat(hostless.memoryHeadroom()).isEqualTo(0.25);
  }

  @Test
  void memoryIsBoundedAndIdleSeriesGiveWay() {
    for (int second = 1; second <= 2000; second++) {
      add(ENGINE, Metric.REQUESTS_WAITING, second, second);
    }
    assertThat(own.samples()).isBetween(300, 400);
    assertThat(during(2000, 2001).queueDepth()).isEqualTo(2000);

    IntFunction<MetricSample> another =
        i -> sample(new Exporter("n" + i, "", "", ""), Metric.SM_ACTIVE, 1, 1);
    assertThat(IntStream.range(0, 50).filter(i -> own.add(another.apply(i), 0)).count())
        .isEqualTo(39);
    assertThat(own.add(another.apply(99), 601 * SECOND)).isTrue();
    assertThat(own.series()).isEqualTo(1);
  }

  private Signals during(long fromSeconds, long toSeconds) {
    return join.during(
        new Workload(1, "chat", ""), Set.of("gpu-1"), fromSeconds * SECOND, toSeconds * SECOND);
  }

  private void add(Exporter exporter, Metric metric, double... secondsAndValues) {
    for (int i = 0; i < secondsAndValues.length; i += 2) {
      own.add(sample(exporter, metric, (long) secondsAndValues[i], secondsAndValues[i + 1]), 0);
    }
  }

  private static MetricSample sample(Exporter exporter, Metric metric, long seconds, double value) {
    return new MetricSample(exporter, metric, "", 0, seconds * SECOND, value, false);
  }
}
