package io.tempotrace.gateway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.gateway.cli.Main;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** {@code tempotrace serve} as a process of its own. */
public record ServeProcess(Process process, Client client, Path log) implements AutoCloseable {
  public static ProcessBuilder command(Path log, String... arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--add-opens=java.base/java.nio=ALL-UNNAMED",
                "-Xmx1g",
                "-XX:+UseParallelGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName()));
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
  }

  public static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  public static ServeProcess start(Path folder, String yaml, String... more)
      throws IOException, InterruptedException {
    return start(folder, freePort(), yaml, more);
  }

  public static ServeProcess start(Path folder, int port, String yaml, String... more)
      throws IOException, InterruptedException {
    return start(folder, port, Map.of(), yaml, more);
  }

  public static ServeProcess start(
      Path folder, int port, Map<String, String> environment, String yaml, String... more)
      throws IOException, InterruptedException {
    Path config = Files.writeString(folder.resolve("config.yaml"), yaml);
    Path log = Files.createTempFile(folder, "serve", ".txt");
    ProcessBuilder command =
        command(
            log,
            "serve",
            "--data",
            folder.resolve("store").toString(),
            "--config",
            config.toString(),
            "--http-port",
            Integer.toString(port),
            "--grpc-port",
            "0",
            "--udp-port",
            "0",
            "--int-port",
            "0");
    command.command().addAll(List.of(more));
    command.environment().putAll(environment);
    Process process = command.start();
    while (!Files.readString(log).contains("is ready")) {
      assertThat(process.isAlive()).as(Files.readString(log)).isTrue();
      Thread.sleep(20);
    }
    return new ServeProcess(process, new Client("http://127.0.0.1:" + port), log);
  }

  /** SIGKILL. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
