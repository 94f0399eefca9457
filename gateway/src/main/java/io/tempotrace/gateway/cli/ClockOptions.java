package io.tempotrace.gateway.cli;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.Trace;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.fabric.Fabric;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.LoadedNeighbours;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.stitch.Stitched;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options with which {@code analyze} stands in for a gateway's configuration. */
final class ClockOptions {
  @Option(names = "--raw", description = "Work on the times as recorded, not on corrected time.")
  private boolean raw;

  @Option(
      names = "--policy",
      paramLabel = "FILE",
      description = "A confidence policy for all the traces.")
  private @Nullable Path policyFile;

  @Option(names = "--topology", paramLabel = "FILE", description = "The cluster's topology.")
  private @Nullable Path topologyFile;

  /** Reads the files, so call it once and early. */
  ClockContext context() {
    Topology topology = topologyFile == null ? Topology.NONE : TopologyYaml.load(topologyFile);
    return new ClockContext(
        policyFile == null
            ? ConfidencePolicy.DEFAULT
            : YamlValue.load(policyFile, PolicyYaml::read).policy(),
        new ClockHistory(),
        topology,
        Fabric.withoutReports(topology));
  }

  /** Analyses any one of these traces, with the others as its neighbours. */
  Function<Stitched, Analysis> analyser(ClockContext context, List<Trace> traces) {
    LoadedNeighbours neighbours = new LoadedNeighbours(traces);
    return whole ->
        Analysis.of(whole, new AnalysisContext(context, neighbours.of(whole.trace()), !raw));
  }
}
