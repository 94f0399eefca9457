package io.tempotrace.svd.metrics;

import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One owner's newest samples, within bounds. Thread-safe. */
public final class MetricHistory {
  /** After this long without a sample, an exporter gives way to new series that need its room. */
  private static final long IDLE_NS = Duration.ofMinutes(10).toNanos();

  private static final class Entry {
    final Map<Metric, Map<String, TimeSeries>> series = new EnumMap<>(Metric.class);
    long heardNs;

    Stream<TimeSeries> all() {
      return series.values().stream().flatMap(ofMetric -> ofMetric.values().stream());
    }
  }

  private final int maxSeries;
  private final int maxSamples;
  private final Map<Exporter, Entry> engines = new HashMap<>();

  /** By short node name, since a cluster has many more GPUs than engines. */
  private final Map<String, Map<Exporter, Entry>> gpus = new HashMap<>();

  private int series;
  private int samples;
  private long sweptNs;

  public MetricHistory(int maxSeries, int maxSamples) {
    this.maxSeries = maxSeries;
    this.maxSamples = maxSamples;
  }

  /** Makes room for the sample's series; false if there is none. */
  public synchronized boolean admits(MetricSample sample, long nowNs) {
    return open(sample, nowNs) != null;
  }

  public synchronized boolean has(MetricSample sample) {
    TimeSeries known = find(sample);
    return known != null && known.has(sample.timeNs());
  }

  /** False if there is no room for its series. */
  public synchronized boolean add(MetricSample sample, long nowNs) {
    TimeSeries target = open(sample, nowNs);
    if (target != null && target.add(sample) && ++samples > maxSamples) {
      int share = maxSamples * 3 / 4 / series;
      entries().flatMap(Entry::all).forEach(one -> samples -= one.keepNewest(share));
    }
    return target != null;
  }

  public synchronized int series() {
    return series;
  }

  public synchronized int samples() {
    return samples;
  }

  /** The engines that pass the test and were alive at the time. */
  synchronized List<Readings> engines(Predicate<Exporter> test, Period period) {
    return read(engines, test, period);
  }

  synchronized List<Readings> gpus(String node, Period period) {
    return read(
        gpus.getOrDefault(NodeNames.shorten(node), Map.of()),
        gpu -> NodeNames.match(gpu.node(), node),
        period);
  }

  private static List<Readings> read(
      Map<Exporter, Entry> entries, Predicate<Exporter> test, Period period) {
    return entries.entrySet().stream()
        .filter(entry -> test.test(entry.getKey()))
        .filter(entry -> entry.getValue().all().anyMatch(one -> one.isFresh(period)))
        .map(entry -> Readings.of(entry.getKey(), entry.getValue().series, period))
        .toList();
  }

  private @Nullable TimeSeries find(MetricSample sample) {
    Entry entry =
        (sample.metric().isOfGpu() ? gpus.getOrDefault(shortNode(sample), Map.of()) : engines)
            .get(sample.exporter());
    return entry == null
        ? null
        : entry.series.getOrDefault(sample.metric(), Map.of()).get(sample.labels());
  }

  private @Nullable TimeSeries open(MetricSample sample, long nowNs) {
    if (series >= maxSeries && find(sample) == null) {
      dropIdle(nowNs);
      if (series >= maxSeries) {
        return null;
      }
    }
    Entry entry =
        (sample.metric().isOfGpu()
                ? gpus.computeIfAbsent(shortNode(sample), node -> new HashMap<>())
                : engines)
            .computeIfAbsent(sample.exporter(), exporter -> new Entry());
    entry.heardNs = Math.max(entry.heardNs, nowNs);
    return entry
        .series
        .computeIfAbsent(sample.metric(), metric -> new HashMap<>())
        .computeIfAbsent(
            sample.labels(),
            labels -> {
              series++;
              return new TimeSeries(sample.delta());
            });
  }

  private void dropIdle(long nowNs) {
    if (nowNs - sweptNs < IDLE_NS / 100) {
      return;
    }
    sweptNs = nowNs;
    Predicate<Entry> idle = entry -> nowNs - entry.heardNs > IDLE_NS;
    engines.values().removeIf(idle);
    gpus.values().forEach(ofNode -> ofNode.values().removeIf(idle));
    gpus.values().removeIf(Map::isEmpty);
    series = (int) entries().flatMap(Entry::all).count();
    samples = entries().flatMap(Entry::all).mapToInt(TimeSeries::size).sum();
  }

  private Stream<Entry> entries() {
    return Stream.concat(Stream.of(engines), gpus.values().stream())
        .flatMap(map -> map.values().stream());
  }

  private static String shortNode(MetricSample sample) {
    return NodeNames.shorten(sample.exporter().node());
  }
}
