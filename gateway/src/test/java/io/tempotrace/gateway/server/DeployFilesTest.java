package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.ClusterRole;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class DeployFilesTest extends GatewayFixture {
  private static final Path ROOT = Path.of(System.getProperty("tempotrace.root"));

  @Test
  void everyRuleNamesMetricsThatExistAndIsExplained() throws IOException {
    start(
        "cluster: {shared: '%s', kafka: {brokers: '127.0.0.1:%d', properties: {request.timeout.ms: 200}}}"
            .formatted(Files.createDirectory(data.resolve("shared")), ServeProcess.freePort()));
    String exported = client.get("/metrics").text();
    String rules = Files.readString(ROOT.resolve("deploy/prometheus-rules.yaml"));
    String manual = Files.readString(ROOT.resolve("docs/operations.md"));

    assertThat(all("(tempotrace_\\w+)", rules))
        .hasSizeGreaterThan(10)
        .allSatisfy(name -> assertThat(exported).containsPattern("\n" + name + "[ {]"));
    assertThat(all("alert: TempoTrace(\\w+)", rules))
        .hasSizeGreaterThan(10)
        .allSatisfy(name -> assertThat(manual).contains("| `" + name + "` |"));
  }

  @Test
  void theComposeFilesGatewaysHaveTheirRoles() throws IOException {
    List<String> roles =
        all(
            "--config /config/(\\w+)\\.yaml",
            Files.readString(ROOT.resolve("deploy/compose.yaml")));
    assertThat(roles).containsExactly("ingest", "writer", "query");
    for (String role : roles) {
      String yaml =
          Files.readString(ROOT.resolve("deploy/config/" + role + ".yaml"))
              .replace("/shared", data.toString())
              .replace("_env", "");
      assertThat(GatewayConfig.of(YamlValue.parse(yaml)).cluster().roles())
          .containsExactly(Labels.find(ClusterRole.class, role));
    }
  }

  private static List<String> all(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(found -> found.group(1)).toList();
  }
}
