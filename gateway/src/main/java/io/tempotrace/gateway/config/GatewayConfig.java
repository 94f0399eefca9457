package io.tempotrace.gateway.config;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.otlp.DecodeLimits;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.svd.objective.Objective;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The file given to {@code serve --config}. docs/configuration.md describes each key.
 *
 * @param dc of spans that name none, or {@link Span#ABSENT}
 * @param queueBytes the requests that are being received, decoded or written
 */
public record GatewayConfig(
    int dc,
    DecodeLimits decode,
    long queueBytes,
    StoreOptions store,
    SqlLimits query,
    List<Path> policies,
    Topology topology,
    AnalysisOptions analysis,
    AlertOptions alerts,
    AccessOptions access,
    ProxyOptions proxy,
    StitchOptions stitch,
    UdpOptions udp,
    SamplingOptions sampling,
    List<SwitchOptions> switches,
    IntOptions reports,
    FabricOptions fabric,
    List<Objective> objectives,
    MetricsOptions metrics,
    ClusterOptions cluster) {
  private static final List<String> SECTIONS =
      List.of(
          "dc",
          "ingest",
          "store",
          "query",
          "policies",
          "topology",
          "analysis",
          "alerts",
          "proxy",
          "peers",
          "stitch",
          "udp",
          "sampling",
          "switches",
          "int",
          "fabric",
          "objectives",
          "metrics",
          "retention",
          "cluster");

  public static final GatewayConfig DEFAULT = of(YamlValue.parse(""));

  /** With every other section at its default. */
  public GatewayConfig(
      int dc,
      DecodeLimits decode,
      long queueBytes,
      StoreOptions store,
      SqlLimits query,
      List<Path> policies,
      Topology topology,
      AnalysisOptions analysis,
      AlertOptions alerts) {
    this(
        dc,
        decode,
        queueBytes,
        store,
        query,
        policies,
        topology,
        analysis,
        alerts,
        DEFAULT.access,
        DEFAULT.proxy,
        DEFAULT.stitch,
        DEFAULT.udp,
        DEFAULT.sampling,
        DEFAULT.switches,
        DEFAULT.reports,
        DEFAULT.fabric,
        DEFAULT.objectives,
        DEFAULT.metrics);
  }

  /** For a lone process. */
  public GatewayConfig(
      int dc,
      DecodeLimits decode,
      long queueBytes,
      StoreOptions store,
      SqlLimits query,
      List<Path> policies,
      Topology topology,
      AnalysisOptions analysis,
      AlertOptions alerts,
      AccessOptions access,
      ProxyOptions proxy,
      StitchOptions stitch,
      UdpOptions udp,
      SamplingOptions sampling,
      List<SwitchOptions> switches,
      IntOptions reports,
      FabricOptions fabric,
      List<Objective> objectives,
      MetricsOptions metrics) {
    this(
        dc,
        decode,
        queueBytes,
        store,
        query,
        policies,
        topology,
        analysis,
        alerts,
        access,
        proxy,
        stitch,
        udp,
        sampling,
        switches,
        reports,
        fabric,
        objectives,
        metrics,
        DEFAULT.cluster);
  }

  public GatewayConfig withCluster(Topology newTopology, List<SwitchOptions> newSwitches) {
    return new GatewayConfig(
        dc,
        decode,
        queueBytes,
        store,
        query,
        policies,
        newTopology,
        analysis,
        alerts,
        access,
        proxy,
        stitch,
        udp,
        sampling,
        newSwitches,
        reports,
        fabric,
        objectives,
        metrics,
        cluster);
  }

  public static GatewayConfig load(Path file) {
    return YamlValue.load(file, root -> of(root, DurableFiles.parentOf(file), file));
  }

  public static GatewayConfig of(YamlValue root) {
    return of(root, Path.of(""), null);
  }

  /** Paths in the file are relative to its folder. */
  private static GatewayConfig of(YamlValue root, Path folder, @Nullable Path file) {
    root.only(Stream.concat(SECTIONS.stream(), AccessOptions.KEYS.stream()).toArray(String[]::new));
    YamlValue policies = root.get("policies");
    YamlValue ingest = root.get("ingest").only("max_request", "max_attribute", "queue");
    DecodeLimits decode =
        new DecodeLimits(
            (int)
                ingest
                    .get("max_request")
                    .size(1 << 10, 256 << 20, DecodeLimits.DEFAULT.requestBytes()),
            (int)
                ingest
                    .get("max_attribute")
                    .size(64, 16 << 20, DecodeLimits.DEFAULT.attributeBytes()));
    SqlLimits query =
        query(root.get("query").only("max_rows", "max_export_rows", "timeout", "memory"));
    ClusterOptions cluster = ClusterOptions.of(root.get("cluster"), folder);
    return new GatewayConfig(
        (int) root.get("dc").number(0, 15, Span.ABSENT),
        decode,
        // Below that, a request of the allowed size would be told to retry for ever.
        ingest
            .get("queue")
            .size(decode.requestBytes() + 1024L, 64L << 30, 2L * decode.requestBytes()),
        store(root, cluster.shared() == null ? Duration.ZERO : query.timeout().plusSeconds(5)),
        query,
        (policies.isScalar() ? List.of(policies) : policies.list())
            .stream().map(name -> ConfigFiles.existing(name, folder)).toList(),
        root.get("topology").isPresent()
            ? TopologyYaml.load(ConfigFiles.existing(root.get("topology"), folder))
            : Topology.NONE,
        AnalysisOptions.of(root.get("analysis")),
        AlertOptions.of(root.get("alerts")),
        AccessOptions.of(root, folder, file),
        ProxyOptions.of(root.get("proxy"), folder),
        StitchOptions.of(root.get("peers"), root.get("stitch"), folder),
        UdpOptions.of(root.get("udp")),
        SamplingOptions.of(root.get("sampling")),
        SwitchOptions.listOf(root.get("switches"), folder),
        IntOptions.of(root.get("int")),
        FabricOptions.of(root.get("fabric")),
        ObjectiveOptions.of(root.get("objectives")),
        MetricsOptions.of(root.get("metrics"), folder),
        cluster);
  }

  /** In a cluster, removed files must outlast the queries of other processes. */
  private static StoreOptions store(YamlValue root, Duration leastKeep) {
    YamlValue store = root.get("store").only("seal_size", "seal_after", "keep_removed", "iceberg");
    StoreOptions defaults = StoreOptions.DEFAULT;
    Duration keep =
        store
            .get("keep_removed")
            .duration(Duration.ZERO, Duration.ofDays(7), defaults.keeping().keepRemoved());
    return new StoreOptions(
        store.get("seal_size").size(64 << 10, 1 << 30, defaults.sealBytes()),
        store
            .get("seal_after")
            .duration(Duration.ofSeconds(1), Duration.ofMinutes(10), defaults.sealAfter()),
        defaults.clockMs(),
        RetentionOptions.of(
            root.get("retention"), keep.compareTo(leastKeep) < 0 ? leastKeep : keep),
        store.get("iceberg").flag(defaults.iceberg()));
  }

  private static SqlLimits query(YamlValue query) {
    SqlLimits defaults = SqlLimits.DEFAULT;
    SqlLimits limits =
        new SqlLimits(
            (int) query.get("max_rows").number(1, 10_000_000, defaults.maxRows()),
            query
                .get("timeout")
                .duration(Duration.ofMillis(100), Duration.ofHours(1), defaults.timeout()),
            query.get("memory").size(64 << 20, 1L << 40, defaults.memoryBytes()));
    return new SqlLimits(
        limits.maxRows(),
        limits.timeout(),
        limits.memoryBytes(),
        (int) query.get("max_export_rows").number(1, 2_000_000_000, limits.maxExportRows()));
  }
}
