package io.tempotrace.gateway.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Two gateways over one shared directory. */
class SharedStateTest extends GatewayFixture {
  private static final String POLICY = "/api/v1/policies/1";
  private static final byte[] FLOOR = "uncertainty: {floor_ns: 220}".getBytes(UTF_8);

  @Test
  void policiesSeedsAndClockSamplesAreTheSameOnBoth() throws IOException {
    String yaml =
        "cluster: {shared: '"
            + Files.createDirectory(data.resolve("shared"))
            + "', roles: [query]}";
    start(yaml);
    try (Gateway second =
        Gateway.start(
            data.resolve("second"),
            GatewayConfig.of(YamlValue.parse(yaml)),
            new Endpoints(
                "127.0.0.1", Endpoints.ANY, Endpoints.ANY, Endpoints.OFF, Endpoints.OFF, false),
            false)) {
      Client other = new Client("http://127.0.0.1:" + second.httpPort());
      client.call("PUT", POLICY, FLOOR).ok();
      await().until(() -> other.get(POLICY).text().contains("floor_ns: 220"));
      other.call("DELETE", POLICY, new byte[0]).ok();
      await().until(() -> source(client).equals("default"));

      assertThat(other.get("/api/v1/sampling").ok()).isEqualTo(client.get("/api/v1/sampling").ok());

      report(client, 2);
      report(other, 1);
      for (Client each : List.of(client, other)) {
        await()
            .until(() -> each.get("/api/v1/clocks/samples?node=h").ok().get("samples").size() == 2);
        assertThat(each.rows("SELECT count(*)::INT FROM clock_samples")).isEqualTo("[[2]]");
      }

      client.call("PUT", POLICY, FLOOR).ok();
      await().until(() -> source(other).equals("api"));
      other.call("DELETE", "/api/v1/tenants/1", new byte[0]).ok();
      assertThat(source(other)).isEqualTo("default");
      await().until(() -> source(client).equals("default"));
    }
  }

  private static String source(Client reader) {
    return reader.get(POLICY).ok().get("source").asText();
  }

  private static void report(Client to, long timeNs) {
    StringWriter body = new StringWriter();
    try (JsonGenerator out = new JsonFactory().createGenerator(body)) {
      ClockSampleJson.write(out, List.of(TestSamples.locked("h", timeNs, "gm")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    to.call("POST", "/api/v1/clocks/samples", body.toString().getBytes(UTF_8)).ok();
  }
}
