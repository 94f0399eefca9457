package io.tempotrace.gateway.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Configurations, policies and topologies, starting from the manual's and the examples. */
class YamlFuzzTest extends FuzzTarget {
  private static final Pattern EXAMPLE = Pattern.compile("(?s)```yaml\n(.*?)```");

  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> seeds =
        all(
            checkedIn(
                "examples/policies",
                "examples/topologies/cluster-a.yaml",
                "examples/topologies/leaf-spine.yaml"));
    try (Stream<Path> pages = Files.list(SharedData.checkout().resolve("docs"))) {
      for (Path page : pages.filter(path -> path.toString().endsWith(".md")).sorted().toList()) {
        EXAMPLE
            .matcher(Files.readString(page))
            .results()
            .forEach(found -> seeds.add(found.group(1).getBytes(UTF_8)));
      }
    }
    return seeds;
  }

  @Override
  protected int quickRuns() {
    return 300;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    // A configuration names files, and inside an archive it can reach only those made here.
    Path archive = folder.resolve("etc.zip");
    Files.deleteIfExists(archive);
    try (FileSystem files =
        FileSystems.newFileSystem(archive, Map.of("create", true, "noCompression", true))) {
      String text = new String(input, ISO_8859_1).replace("_env", "");
      Path file = Files.writeString(files.getPath("/given.yaml"), text, ISO_8859_1);
      return any(
          takes(() -> GatewayConfig.load(file), InvalidYamlException.class),
          takes(() -> policy(YamlValue.load(file, PolicyYaml::read)), InvalidYamlException.class),
          takes(() -> topology(TopologyYaml.load(file)), InvalidYamlException.class));
    }
  }

  private static void policy(PolicyYaml.Document read) {
    String again = PolicyYaml.write(3, read.policy());
    assertThatCode(
            () ->
                assertThat(PolicyYaml.readFor(3, YamlValue.parse(again))).isEqualTo(read.policy()))
        .doesNotThrowAnyException();
  }

  private static void topology(Topology topology) {
    for (Topology.DataCentre centre : topology.dataCentres()) {
      for (Topology.Rack rack : centre.racks()) {
        assertThat(Math.min(topology.withinRackNs(rack), topology.acrossRacksNs(rack)))
            .isNotNegative();
      }
    }
  }
}
