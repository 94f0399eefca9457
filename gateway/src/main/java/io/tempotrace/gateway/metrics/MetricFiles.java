package io.tempotrace.gateway.metrics;

import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.metrics.MetricPoint;
import io.tempotrace.formats.otlp.OtlpMetrics;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.svd.metrics.MetricHistory;
import io.tempotrace.svd.metrics.MetricJoin;
import io.tempotrace.svd.metrics.MetricSample;
import io.tempotrace.svd.request.EngineMetrics;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The OTLP/JSON metrics among the files of one command, held in memory. */
public final class MetricFiles {

  private final Map<Integer, MetricHistory> owners = new ConcurrentHashMap<>();

  /** Reads one file, and says whether it held anything of use. */
  public boolean add(InputFile file, InputListener listener) {
    Harvest harvest = new Harvest(new MetricsOptions.Given(0, false, "", "", 0), "", false);
    long[] kept = {0};
    OtlpMetrics.read(
        file,
        listener,
        new MetricPoint.Listener() {
          @Override
          public boolean wants(String name) {
            return harvest.wants(name);
          }

          @Override
          public void point(MetricPoint point) {
            harvest.point(point);
            kept[0] += take(harvest);
          }

          @Override
          public void ignored() {
            harvest.ignored();
          }

          @Override
          public void rejected(String name, String cause) {
            harvest.rejected(name, cause);
          }
        });
    if (harvest.rejected > 0) {
      listener.error(
          file.name() + ": " + harvest.rejected + " points were left out: " + harvest.message());
    }
    return kept[0] > 0;
  }

  public EngineMetrics join() {
    return new MetricJoin(this::history, history(Harvest.SHARED), options().staleAfter());
  }

  /** Not a constant, so that a command with no metrics never loads the configuration. */
  private static MetricsOptions options() {
    return GatewayConfig.DEFAULT.metrics();
  }

  private int take(Harvest harvest) {
    int count = harvest.size;
    harvest.byOwner.forEach(
        (owner, samples) -> {
          for (MetricSample sample : samples) {
            if (!history(owner).add(sample, 0)) {
              harvest.rejected(
                  Labels.of(sample.metric()), "over " + options().maxSeries() + " series");
            }
          }
        });
    harvest.clear();
    return count;
  }

  private MetricHistory history(int owner) {
    return owners.computeIfAbsent(
        owner, unused -> new MetricHistory(options().maxSeries(), 10 * options().maxSamples()));
  }
}
