package io.tempotrace.gateway.metrics;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.metrics.MetricPoint;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.svd.metrics.Exporter;
import io.tempotrace.svd.metrics.Metric;
import io.tempotrace.svd.metrics.MetricSample;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The useful samples of one request, scrape or file, by owner, and counts of the rest. */
final class Harvest implements MetricPoint.Listener {
  /** The owner of GPU metrics that inform every tenant. */
  static final int SHARED = Tenants.COUNT;

  static final int MAX_SAMPLES = 100_000;
  private static final int MAX_CHARACTERS = 32 << 20;
  private static final int MAX_NAME_CHARACTERS = 256;
  private static final int MAX_LABEL_CHARACTERS = 1024;
  private static final long MAX_TIME_NS = (1L << 62) - 1;
  private static final Pattern PORT = Pattern.compile(":\\d+$");
  private static final Set<String> IN_EXPORTER =
      Set.of("model_name", "instance", "job", "Hostname", "hostname", "host.name");

  final Map<Integer, List<MetricSample>> byOwner = new TreeMap<>();
  final int sender;
  int size;
  long ignored;
  long rejected;

  private final MetricsOptions.Given given;
  private final String address;
  private final boolean pinned;
  private long characters;
  private final Set<String> problems = new LinkedHashSet<>();
  private final Map<Exporter, Exporter> exporters = new HashMap<>();

  /**
   * Starts empty.
   *
   * @param address the host and port that were scraped, or empty
   * @param pinned whether it came with a tenant's token, so that it cannot choose its owner
   */
  Harvest(MetricsOptions.Given given, String address, boolean pinned) {
    this.given = given;
    this.address = address;
    this.pinned = pinned;
    this.sender = given.tenant();
  }

  @Override
  public boolean wants(String name) {
    return Metric.named(name) != null;
  }

  @Override
  public void point(MetricPoint point) {
    Metric metric = requireNonNull(Metric.named(point.name()));
    // SGLang repeats its gauges for each priority, beside the total.
    boolean part = !metric.isCounter() && (point.delta() || !label(point, "priority").isEmpty());
    if (part || !metric.allows(point.value())) {
      ignored++;
      return;
    }
    String tenant = pinned ? "" : point.resource().getOrDefault("tt.tenant", "");
    Exporter exporter = exporter(point, metric);
    String labels = metric.isOfGpu() ? "" : otherLabels(point);
    if (!tenant.isEmpty() && !tenant.matches("[0-9]|1[0-5]")) {
      rejected(point.name(), "its resource's tt.tenant is not a number from 0 to 15");
    } else if (point.timeNs() <= 0 || point.timeNs() > MAX_TIME_NS || point.startNs() < 0) {
      rejected(point.name(), "its times must be nanoseconds since 1970, before the year 2116");
    } else if (labels.length() > MAX_LABEL_CHARACTERS
        || names(exporter).anyMatch(name -> name.length() > MAX_NAME_CHARACTERS)) {
      rejected(
          point.name(),
          "a name passes %d characters, or its labels %d"
              .formatted(MAX_NAME_CHARACTERS, MAX_LABEL_CHARACTERS));
    } else {
      boolean shared =
          given.shared() || (!pinned && "true".equals(point.resource().get("tt.shared")));
      keep(
          shared && metric.isOfGpu()
              ? SHARED
              : tenant.isEmpty() ? sender : Integer.parseInt(tenant),
          new MetricSample(
              exporters.computeIfAbsent(exporter, Function.identity()),
              metric,
              labels,
              point.startNs(),
              point.timeNs(),
              point.value(),
              point.delta()),
          point);
    }
  }

  @Override
  public void ignored() {
    ignored++;
  }

  @Override
  public void rejected(String name, String cause) {
    rejected++;
    if (problems.size() < 5) {
      problems.add(Excerpts.quote(name) + " was rejected: " + cause);
    }
  }

  /** Empty if nothing was rejected. */
  String message() {
    return String.join("; ", problems);
  }

  /** Forgets the samples, once they have been taken. */
  void clear() {
    byOwner.clear();
    exporters.clear();
    size = 0;
    characters = 0;
  }

  private void keep(int owner, MetricSample sample, MetricPoint point) {
    characters +=
        sample.labels().length() + names(sample.exporter()).mapToInt(String::length).sum();
    if (++size > MAX_SAMPLES || characters > MAX_CHARACTERS) {
      throw new Refusal(
          Refusal.Reason.TOO_LARGE,
          "over "
              + MAX_SAMPLES
              + " engine and GPU samples at once, or 32 MiB of their labels; send smaller batches");
    }
    List<MetricSample> samples = byOwner.computeIfAbsent(owner, unused -> new ArrayList<>());
    samples.add(sample);
    if (sample.metric() == Metric.REQUESTS_RUNNING) {
      String own = point.resource().getOrDefault("tt.max_batch_size", "");
      int most = own.matches("[0-9]{1,7}") ? Integer.parseInt(own) : given.maxBatchSize();
      if (most > 0) {
        samples.add(
            new MetricSample(
                sample.exporter(),
                Metric.MAX_BATCH_SIZE,
                sample.labels(),
                0,
                sample.timeNs(),
                most,
                false));
      }
    }
  }

  private Exporter exporter(MetricPoint point, Metric metric) {
    String instance = first(label(point, "instance", "service.instance.id"), address);
    // The exporter's own label comes first: a Collector may stamp its own host on all it relays.
    String node =
        first(
            given.node(),
            label(
                point,
                "Hostname",
                "hostname",
                "host.name",
                "k8s.node.name",
                "server.address",
                "net.host.name"),
            host(instance));
    if (metric.isOfGpu()) {
      // DCGM's other labels name the pod on the GPU, which other tenants must not learn.
      String slice = label(point, "GPU_I_ID");
      return new Exporter(
          node, "", label(point, "gpu", "UUID") + (slice.isEmpty() ? "" : "/" + slice), "");
    }
    return new Exporter(
        node,
        first(given.service(), label(point, "service.name", "job")),
        first(instance, label(point, "process.pid")),
        label(point, "model_name"));
  }

  /** Empty unless it has a port: an SDK's instance is a UUID. */
  private static String host(String instance) {
    Matcher port = PORT.matcher(instance);
    return port.find() ? instance.substring(0, port.start()).replaceAll("^\\[|]$", "") : "";
  }

  private static String otherLabels(MetricPoint point) {
    return point.labels().entrySet().stream()
        .filter(label -> !IN_EXPORTER.contains(label.getKey()) && !label.getValue().isEmpty())
        .map(label -> label.getKey() + "=" + label.getValue())
        .sorted()
        .collect(Collectors.joining(","));
  }

  private static Stream<String> names(Exporter exporter) {
    return Stream.of(exporter.node(), exporter.service(), exporter.instance(), exporter.model());
  }

  /** The first of these that the point or its resource has. */
  private static String label(MetricPoint point, String... keys) {
    for (String key : keys) {
      String value = point.labels().getOrDefault(key, point.resource().getOrDefault(key, ""));
      if (!value.isEmpty()) {
        return value;
      }
    }
    return "";
  }

  private static String first(String... names) {
    return Arrays.stream(names).filter(name -> !name.isEmpty()).findFirst().orElse("");
  }
}
