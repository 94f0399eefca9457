package io.tempotrace.gateway.metrics;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.records.RecordLog;
import io.tempotrace.store.records.Retention;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import io.tempotrace.svd.metrics.MetricJoin;
import io.tempotrace.svd.metrics.MetricSample;
import io.tempotrace.svd.request.EngineMetrics;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every owner's samples. Thread-safe; calls block. */
public final class MetricStore {
  public static final String VIEW = "engine_metrics";
  private static final Logger LOG = LoggerFactory.getLogger(MetricStore.class);

  private final List<OwnedSamples> owners = new ArrayList<>();
  private final MetricsOptions options;
  private final LongSupplier clockMs;
  private final MeterRegistry registry;
  private boolean maintenanceFails;
  private boolean followingFails;

  public MetricStore(Path folder, Path scratch, GatewayConfig config, MeterRegistry registry) {
    this(Place.alone(folder), scratch, config, registry);
  }

  public MetricStore(Place place, Path scratch, GatewayConfig config, MeterRegistry registry) {
    this.options = config.metrics();
    this.clockMs = config.store().clockMs();
    this.registry = registry;
    Retention retention = options.retention();
    RecordLog.Options files =
        new RecordLog.Options(
            Math.min(16 << 20, retention.bytes() / 4),
            Collections.min(List.of(Duration.ofHours(1), retention.age().dividedBy(4))),
            config.query().timeout().plusSeconds(30),
            retention,
            clockMs);
    try {
      for (int owner = 0; owner <= Harvest.SHARED; owner++) {
        String name = owner == Harvest.SHARED ? "shared" : "tenant=" + owner;
        owners.add(new OwnedSamples(place.resolve(name), scratch, options, files));
      }
    } catch (IOException e) {
      throw new StoreException("cannot open " + place.own(), e);
    }
  }

  public EngineMetrics join() {
    return new MetricJoin(
        tenant -> owners.get(tenant).history,
        owners.get(Harvest.SHARED).history,
        options.staleAfter());
  }

  /** These tenants' samples, and the shared ones. */
  public View view(List<Integer> tenants) {
    List<Path> files = new ArrayList<>();
    StringJoiner query = new StringJoiner(" UNION ALL ");
    try {
      for (int owner : Stream.concat(tenants.stream(), Stream.of(Harvest.SHARED)).toList()) {
        LineTable.Source source = owners.get(owner).table.source();
        files.addAll(source.files());
        query.add(
            """
            SELECT %s::INTEGER AS tenant, time_ns, metric, kind, value, nullif(node, '') AS node,
              nullif(service, '') AS service, nullif(instance, '') AS instance, nullif(model, '') AS model,
              nullif(labels, '') AS labels, nullif(start_ns, 0) AS start_ns FROM %s
            """
                .formatted(
                    owner == Harvest.SHARED ? "NULL" : Integer.toString(owner), source.query()));
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot seal the newest engine metrics", e);
    }
    return new View.OfFiles(VIEW, files, query.toString());
  }

  /** Call every few seconds, from one thread: seals what is due, and applies the retention. */
  public void maintain() {
    boolean fails = false;
    for (OwnedSamples owner : owners) {
      try {
        owner.table.maintain();
      } catch (IOException | SQLException | RuntimeException e) {
        if (!maintenanceFails) {
          LOG.error("cannot seal engine metrics; they stay in their log, and it is tried again", e);
        }
        fails = true;
      }
    }
    maintenanceFails = fails;
  }

  /**
   * Call every second in a cluster, from one thread: tells diagnoses what the others have stored.
   */
  public void follow() {
    boolean fails = false;
    for (OwnedSamples owner : owners) {
      try {
        owner.follow();
      } catch (IOException | SQLException | RuntimeException e) {
        if (!followingFails) {
          LOG.error("cannot read the other processes' engine metrics, and will try again", e);
        }
        fails = true;
      }
    }
    followingFails = fails;
  }

  public void forget(int tenant) {
    try {
      owners.get(tenant).forget();
    } catch (IOException e) {
      throw new StoreException("cannot delete the engine metrics of tenant " + tenant, e);
    }
  }

  /** Returns once its samples are on disk and inform diagnoses. */
  void add(Harvest harvest) {
    long nowNs = clockMs.getAsLong() * 1_000_000;
    try {
      for (Map.Entry<Integer, List<MetricSample>> owned : harvest.byOwner.entrySet()) {
        count(
            owned.getKey(),
            "stored",
            owners.get(owned.getKey()).add(owned.getValue(), nowNs, harvest));
      }
    } catch (IOException e) {
      throw new StoreException("cannot write engine metrics", e);
    }
    count(harvest.sender, "ignored", harvest.ignored);
    count(harvest.sender, "rejected", harvest.rejected);
  }

  private void count(int owner, String outcome, long points) {
    String tenant = owner == Harvest.SHARED ? "shared" : Integer.toString(owner);
    registry
        .counter("tempotrace.metric.points", "tenant", tenant, "outcome", outcome)
        .increment((double) points);
  }
}
