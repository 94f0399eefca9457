package io.tempotrace.gateway.testing;

import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** Starts a real gateway in this process, on free ports. */
public abstract class GatewayFixture {
  static {
    // Patience is no goal: a busy machine must not fail a test.
    org.awaitility.Awaitility.setDefaultTimeout(Duration.ofMinutes(1));
  }

  @TempDir protected Path data;
  protected Gateway gateway;
  protected Client client;

  /** Starts the gateway, or starts it again on the same data. */
  protected void start(String yaml) {
    start(yaml, Endpoints.OFF);
  }

  protected void start(String yaml, int intPort) {
    start(yaml, intPort, false);
  }

  protected void start(String yaml, int intPort, boolean demo) {
    stop();
    gateway =
        Gateway.start(
            data.resolve("store"),
            GatewayConfig.of(YamlValue.parse(yaml)),
            new Endpoints("127.0.0.1", Endpoints.ANY, Endpoints.ANY, Endpoints.OFF, intPort, false),
            demo);
    client = new Client("http://127.0.0.1:" + gateway.httpPort());
  }

  @AfterEach
  protected void stop() {
    if (gateway != null) {
      gateway.close();
    }
  }
}
