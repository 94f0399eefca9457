package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SecondGatewayTest {
  @Test
  void twoStartWithOnlyTheirTcpPortsApart(@TempDir Path folder) throws IOException {
    List<Process> started = new ArrayList<>();
    try {
      for (String name : List.of("first", "second")) {
        Path log = folder.resolve(name + ".txt");
        started.add(
            ServeProcess.command(
                    log,
                    "serve",
                    "--data",
                    folder.resolve(name).toString(),
                    "--http-port",
                    "0",
                    "--grpc-port",
                    "0")
                .start());
        await()
            .atMost(Duration.ofMinutes(1))
            .until(() -> Files.readString(log).contains("is ready"));
      }
      assertThat(folder.resolve("second.txt"))
          .content()
          .contains("The default --udp-port, 4319, cannot be used");
    } finally {
      started.forEach(process -> process.destroyForcibly().onExit().join());
    }
  }
}
