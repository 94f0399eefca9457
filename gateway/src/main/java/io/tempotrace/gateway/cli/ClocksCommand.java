package io.tempotrace.gateway.cli;

import io.tempotrace.core.hierarchy.HierarchyStatus;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.gateway.json.ClockJson;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "clocks",
    description = "Works out what clocks allow.",
    footer = {"  tempotrace clocks risk --sigma 500us", "  tempotrace clocks bound --help"})
final class ClocksCommand {
  private final Terminal terminal;

  private ClocksCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  static CommandLine create(Terminal terminal) {
    return new CommandLine(new ClocksCommand(terminal)).addSubcommand(new RiskCommand(terminal));
  }

  @Command(
      name = "bound",
      description = "Gives the bound between two hosts' clocks by the design of the hierarchy.",
      footer =
          "  tempotrace clocks bound --topology examples/topologies/cluster-d.yaml d-000 d-511")
  void bound(
      @Option(names = "--topology", paramLabel = "FILE", required = true) Path file,
      @Parameters(paramLabel = "HOST") String a,
      @Parameters(paramLabel = "HOST") String b)
      throws IOException {
    Topology topology = TopologyYaml.load(file);
    PairBound bound = new HierarchyStatus(topology, Set.of(), Set.of()).between(a, b);
    if (bound == null) {
      throw new CommandFailure(
          file + " has no host " + Excerpts.quote(topology.rackOf(a) == null ? a : b));
    }
    terminal.json(out -> ClockJson.bound(out, bound));
  }
}
