package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.store.records.Retention;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The {@code metrics} section. The limits and the retention are each tenant's.
 *
 * @param staleAfter how far from a request a sample still counts
 * @param maxBatchSize of engines that are given none of their own; 0 if it is not known
 * @param maxSamples in memory
 */
public record MetricsOptions(
    List<Scrape> scrape,
    Duration staleAfter,
    int maxBatchSize,
    int maxSeries,
    int maxSamples,
    Retention retention) {
  public static final int MOST_BATCH_SIZE = 1 << 20;
  private static final int MAX_TARGETS = 4096;

  /**
   * What is known of metrics beyond what they say. An unknown name is empty.
   *
   * @param shared whether their GPU metrics inform every tenant
   * @param maxBatchSize 0 if it is not known
   */
  public record Given(int tenant, boolean shared, String node, String service, int maxBatchSize) {}

  /** One Prometheus endpoint. */
  public record Scrape(
      URI url,
      Given given,
      Duration interval,
      Duration timeout,
      int maxBytes,
      Secret token,
      ClientTls tls) {}

  static MetricsOptions of(YamlValue metrics, Path folder) {
    metrics.only(
        "scrape",
        "stale_after",
        "max_batch_size",
        "max_series",
        "max_samples",
        "retention",
        "max_size");
    Duration staleAfter =
        metrics
            .get("stale_after")
            .duration(Duration.ofSeconds(1), Duration.ofHours(1), Duration.ofSeconds(90));
    int maxBatchSize = (int) metrics.get("max_batch_size").number(0, MOST_BATCH_SIZE, 0);
    int maxSeries = (int) metrics.get("max_series").number(1, 1_000_000, 20_000);
    long maxSamples = metrics.get("max_samples").number(1, 100_000_000, 1_000_000);
    if (maxSamples < 4L * maxSeries) {
      throw metrics.error(
          "needs max_samples of at least four times max_series, which is " + maxSeries);
    } else if (metrics.get("scrape").list().size() > MAX_TARGETS) {
      throw metrics.get("scrape").error("may have at most " + MAX_TARGETS + " entries");
    }
    List<Scrape> targets = new ArrayList<>();
    Set<List<Object>> seen = new HashSet<>();
    for (YamlValue yaml : metrics.get("scrape").list()) {
      Scrape target = target(yaml, folder, maxBatchSize);
      if (target.interval().compareTo(staleAfter) >= 0) {
        throw yaml.error("needs an interval shorter than metrics.stale_after");
      } else if (!seen.add(List.of(target.url(), target.given().tenant()))) {
        throw yaml.error("repeats the url and tenant of an earlier entry");
      }
      targets.add(target);
    }
    return new MetricsOptions(
        List.copyOf(targets),
        staleAfter,
        maxBatchSize,
        maxSeries,
        (int) maxSamples,
        new Retention(
            metrics
                .get("retention")
                .duration(Duration.ofMinutes(1), Duration.ofDays(3650), Duration.ofDays(7)),
            metrics.get("max_size").size(1 << 20, 1L << 50, 1L << 30)));
  }

  private static Scrape target(YamlValue yaml, Path folder, int maxBatchSize) {
    yaml.only(
        Stream.concat(
                Stream.of(
                    "url",
                    "tenant",
                    "shared",
                    "node",
                    "service",
                    "max_batch_size",
                    "interval",
                    "timeout",
                    "max_size",
                    "tls"),
                Secret.keys("token"))
            .toArray(String[]::new));
    URI url = AlertOptions.httpUrl(yaml.get("url"), "http://gpu-1:8000/metrics");
    if (yaml.get("tls").isPresent() && !url.getScheme().equals("https")) {
      throw yaml.get("tls").error("needs an https url");
    }
    return new Scrape(
        url.getRawPath().isEmpty() && url.getRawQuery() == null ? url.resolve("/metrics") : url,
        new Given(
            (int) yaml.get("tenant").number(0, Tenants.COUNT - 1, 0),
            yaml.get("shared").flag(false),
            yaml.get("node").text(""),
            yaml.get("service").text(""),
            (int) yaml.get("max_batch_size").number(1, MOST_BATCH_SIZE, maxBatchSize)),
        yaml.get("interval")
            .duration(Duration.ofMillis(100), Duration.ofHours(1), Duration.ofSeconds(5)),
        yaml.get("timeout")
            .duration(Duration.ofMillis(10), Duration.ofMinutes(1), Duration.ofSeconds(5)),
        (int) yaml.get("max_size").size(1 << 10, 64 << 20, 16 << 20),
        Secret.of(yaml, "token", folder),
        ClientTls.of(yaml.get("tls"), folder));
  }
}
