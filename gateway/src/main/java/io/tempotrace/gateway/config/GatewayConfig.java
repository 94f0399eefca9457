package io.tempotrace.gateway.config;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.otlp.DecodeLimits;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.disk.DurableFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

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
    AlertOptions alerts) {
  public static final GatewayConfig DEFAULT = of(YamlValue.parse(""));

  public static GatewayConfig load(Path file) {
    return YamlValue.load(file, root -> of(root, DurableFiles.parentOf(file)));
  }

  public static GatewayConfig of(YamlValue root) {
    return of(root, Path.of(""));
  }

  /** Paths in the file are relative to its folder. */
  private static GatewayConfig of(YamlValue root, Path folder) {
    root.only("dc", "ingest", "store", "query", "policies", "topology", "analysis", "alerts");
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
    return new GatewayConfig(
        (int) root.get("dc").number(0, 15, Span.ABSENT),
        decode,
        // Below that, a request of the allowed size would be told to retry for ever.
        ingest
            .get("queue")
            .size(decode.requestBytes() + 1024L, 64L << 30, 2L * decode.requestBytes()),
        store(root.get("store").only("seal_size", "seal_after")),
        query(root.get("query").only("max_rows", "timeout", "memory")),
        (policies.isScalar() ? List.of(policies) : policies.list())
            .stream().map(name -> path(name, folder)).toList(),
        root.get("topology").isPresent()
            ? TopologyYaml.load(path(root.get("topology"), folder))
            : Topology.NONE,
        AnalysisOptions.of(root.get("analysis")),
        AlertOptions.of(root.get("alerts")));
  }

  private static StoreOptions store(YamlValue store) {
    StoreOptions defaults = StoreOptions.DEFAULT;
    return new StoreOptions(
        store.get("seal_size").size(64 << 10, 1 << 30, defaults.sealBytes()),
        store
            .get("seal_after")
            .duration(Duration.ofSeconds(1), Duration.ofMinutes(10), defaults.sealAfter()),
        defaults.clockMs());
  }

  private static SqlLimits query(YamlValue query) {
    SqlLimits defaults = SqlLimits.DEFAULT;
    return new SqlLimits(
        (int) query.get("max_rows").number(1, 10_000_000, defaults.maxRows()),
        query
            .get("timeout")
            .duration(Duration.ofMillis(100), Duration.ofHours(1), defaults.timeout()),
        query.get("memory").size(64 << 20, 1L << 40, defaults.memoryBytes()));
  }

  private static Path path(YamlValue name, Path folder) {
    if (name.text().indexOf('\0') >= 0 || !Files.exists(folder.resolve(name.text()))) {
      throw name.error(
          "names " + Excerpts.quote(name.text()) + ", which is not in " + folder.toAbsolutePath());
    }
    return folder.resolve(name.text());
  }
}
