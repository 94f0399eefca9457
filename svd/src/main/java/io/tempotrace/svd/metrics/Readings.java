package io.tempotrace.svd.metrics;

import java.util.Collection;
import java.util.EnumMap;
import java.util.Map;

/**
 * What one exporter said about one period, copied out so that no lock is held while it is judged.
 *
 * @param levels of gauges, the mean over their series
 * @param amounts how much counters rose, summed over their series, as are the rates per second
 */
record Readings(
    Exporter exporter,
    Map<Metric, Double> levels,
    Map<Metric, Double> amounts,
    Map<Metric, Double> rates) {

  static Readings of(
      Exporter exporter, Map<Metric, Map<String, TimeSeries>> series, Period period) {
    Readings readings =
        new Readings(
            exporter,
            new EnumMap<>(Metric.class),
            new EnumMap<>(Metric.class),
            new EnumMap<>(Metric.class));
    series.forEach((metric, ofMetric) -> readings.add(metric, ofMetric.values(), period));
    return readings;
  }

  double level(Metric metric) {
    return levels.getOrDefault(metric, Double.NaN);
  }

  double amount(Metric metric) {
    return amounts.getOrDefault(metric, Double.NaN);
  }

  double rate(Metric metric) {
    return rates.getOrDefault(metric, Double.NaN);
  }

  private void add(Metric metric, Collection<TimeSeries> series, Period period) {
    if (metric.isCounter()) {
      for (TimeSeries one : series) {
        TimeSeries.Rise rise = one.rise(period);
        if (rise != null) {
          amounts.merge(metric, rise.amount(), Double::sum);
          rates.merge(metric, rise.amount() / rise.seconds(), Double::sum);
        }
      }
    } else {
      series.stream()
          .mapToDouble(one -> one.level(period))
          .filter(level -> !Double.isNaN(level))
          .average()
          .ifPresent(level -> levels.put(metric, level));
    }
  }
}
