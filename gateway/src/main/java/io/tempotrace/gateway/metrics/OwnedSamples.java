package io.tempotrace.gateway.metrics;

import io.tempotrace.core.span.Labels;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.store.records.RecordLog;
import io.tempotrace.store.records.SampleTable;
import io.tempotrace.store.table.Place;
import io.tempotrace.svd.metrics.Exporter;
import io.tempotrace.svd.metrics.Metric;
import io.tempotrace.svd.metrics.MetricHistory;
import io.tempotrace.svd.metrics.MetricSample;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The samples of one tenant, or the shared ones: all on disk, and the newest in memory. */
final class OwnedSamples {
  private static final Logger LOG = LoggerFactory.getLogger(OwnedSamples.class);
  private static final List<String> TEXTS =
      List.of("metric", "kind", "node", "service", "instance", "model", "labels");

  volatile MetricHistory history;
  final SampleTable table;
  private final MetricsOptions options;

  OwnedSamples(Place place, Path scratch, MetricsOptions options, RecordLog.Options files)
      throws IOException {
    this.options = options;
    history = new MetricHistory(options.maxSeries(), options.maxSamples());
    table = new SampleTable(place, scratch, TEXTS, files);
    try {
      table.readNewest(options.maxSamples() * 3 / 4, this::restore);
    } catch (IOException | SQLException | RuntimeException e) {
      LOG.error(
          "cannot read {}; earlier requests are diagnosed without their metrics", place.own(), e);
    }
  }

  /**
   * Returns how many were new, once they are on disk. Those with no room go to {@code problems}.
   */
  synchronized int add(List<MetricSample> samples, long nowNs, Harvest problems)
      throws IOException {
    Set<MetricSample> fresh = new LinkedHashSet<>();
    for (MetricSample sample : samples) {
      if (!history.admits(sample, nowNs)) {
        problems.rejected(
            Labels.of(sample.metric()),
            "there are already " + options.maxSeries() + " series; raise metrics.max_series");
      } else if (!history.has(sample)) {
        fresh.add(sample);
      }
    }
    // Disk first: after a failed write, the sender's retry must not be taken for a repeat.
    table.append(fresh.stream().map(OwnedSamples::row).toList());
    fresh.forEach(sample -> history.add(sample, nowNs));
    return fresh.size();
  }

  synchronized void follow() throws IOException, SQLException {
    table.follow(options.maxSamples() * 3 / 4, this::restore);
  }

  synchronized void forget() throws IOException {
    table.forget();
    history = new MetricHistory(options.maxSeries(), options.maxSamples());
  }

  private static SampleTable.Row row(MetricSample sample) {
    Exporter from = sample.exporter();
    String kind = sample.delta() ? "delta" : sample.metric().isCounter() ? "counter" : "gauge";
    return new SampleTable.Row(
        List.of(
            Labels.of(sample.metric()),
            kind,
            from.node(),
            from.service(),
            from.instance(),
            from.model(),
            sample.labels()),
        sample.startNs(),
        sample.timeNs(),
        sample.value());
  }

  private void restore(SampleTable.Row row) {
    List<String> texts = row.texts();
    Metric metric = Labels.find(Metric.class, texts.get(0));
    if (metric != null) {
      Exporter from = new Exporter(texts.get(2), texts.get(3), texts.get(4), texts.get(5));
      history.add(
          new MetricSample(
              from,
              metric,
              texts.get(6),
              row.startNs(),
              row.timeNs(),
              row.value(),
              texts.get(1).equals("delta")),
          row.timeNs());
    }
  }
}
