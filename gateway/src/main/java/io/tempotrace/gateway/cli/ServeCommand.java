package io.tempotrace.gateway.cli;

import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "serve",
    description = "Runs the gateway.",
    showDefaultValues = true,
    sortOptions = false,
    footer = {
      "  tempotrace serve --demo",
      "  tempotrace serve --data /var/lib/tempotrace --config gateway.yaml --grpc-port 0"
    })
final class ServeCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Spec private CommandSpec spec;

  @Option(names = "--data", paramLabel = "DIR", description = "Where spans are kept.")
  private Path data = Path.of("tempotrace-data");

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A YAML file; see docs/configuration.md.")
  private @Nullable Path config;

  @Option(names = "--demo", description = "Load simulated traces and a recorded CPU job.")
  private boolean demo;

  @Option(names = "--host", paramLabel = "ADDRESS", description = "The address to listen on.")
  private String host = "127.0.0.1";

  @Option(
      names = "--insecure",
      description = "Serve beyond loopback with no tokens: every caller is the operator.")
  private boolean insecure;

  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      converter = Port.class,
      description = "OTLP/HTTP and the API; 0 for off.")
  private int httpPort = 4318;

  @Option(
      names = "--grpc-port",
      paramLabel = "PORT",
      converter = Port.class,
      description = "OTLP/gRPC; 0 for off.")
  private int grpcPort = 4317;

  @Option(
      names = "--udp-port",
      paramLabel = "PORT",
      converter = Port.class,
      description = "Span and Tier 1 datagrams; 0 for off.")
  private int udpPort = 4319;

  @Option(
      names = "--int-port",
      paramLabel = "PORT",
      converter = Port.class,
      description = "Switches' INT reports and sFlow; 0 for off.")
  private int intPort = 32766;

  @Option(
      names = "--flight-port",
      paramLabel = "PORT",
      converter = Port.class,
      description = "Arrow Flight SQL, for ADBC clients; 0 for off.")
  private int flightPort = Endpoints.OFF;

  ServeCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws InterruptedException {
    if (httpPort == grpcPort && httpPort != Endpoints.OFF) {
      throw new CommandFailure(
          "--http-port and --grpc-port are both " + httpPort + "; give each its own");
    } else if (flightPort != Endpoints.OFF && (flightPort == httpPort || flightPort == grpcPort)) {
      throw new CommandFailure(
          "--flight-port " + flightPort + " is also the HTTP or gRPC port; give each its own");
    }
    GatewayConfig settings = config == null ? GatewayConfig.DEFAULT : GatewayConfig.load(config);
    Gateway gateway =
        Gateway.start(
            data,
            settings,
            new Endpoints(
                host,
                httpPort,
                grpcPort,
                unlessTaken("--udp-port", udpPort),
                unlessTaken("--int-port", intPort),
                insecure,
                flightPort),
            demo);
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(gateway), "shutdown"));
    announce(gateway, settings.access().tls() != null);
    new CountDownLatch(1).await();
    return 0;
  }

  /** A second gateway on a host that was given only TCP ports of its own must still start. */
  private int unlessTaken(String option, int port) {
    if (spec.commandLine().getParseResult().hasMatchedOption(option)) {
      return port;
    }
    try (DatagramSocket probe = new DatagramSocket(new InetSocketAddress(host, port))) {
      return probe.getLocalPort();
    } catch (IOException e) {
      terminal.say(
          "The default %s, %d, cannot be used (%s), so that listener is off."
              .formatted(option, port, e.getMessage()));
      return Endpoints.OFF;
    }
  }

  private void announce(Gateway gateway, boolean tls) {
    String address = host.contains(":") ? "[" + host + "]" : host;
    String url = (tls ? "https://" : "http://") + address + ":" + gateway.httpPort();

    terminal.say(
        "TempoTrace is ready: HTTP %s, gRPC %s, UDP %s, INT %s, data in %s"
            .formatted(
                httpPort == Endpoints.OFF ? "off" : url,
                grpcPort == Endpoints.OFF ? "off" : address + ":" + gateway.grpcPort(),
                udpPort == Endpoints.OFF ? "off" : address + ":" + gateway.udpPort(),
                intPort == Endpoints.OFF ? "off" : address + ":" + gateway.intPort(),
                data));
    if (flightPort != Endpoints.OFF) {
      terminal.say(
          "Flight SQL is at "
              + (tls ? "grpc+tls://" : "grpc://")
              + address
              + ":"
              + gateway.flightPort());
    }
    if (demo && httpPort != Endpoints.OFF) {
      terminal.say("Simulated traces and a recorded CPU job are loaded. Try:");
      terminal.say("  curl " + url + "/api/v1/traces");
      terminal.say(
          "  ./tempotrace sql --url "
              + url
              + " 'SELECT service, count(*) FROM spans GROUP BY ALL'");
    }
  }

  /** Halts, because the JVM would report even a clean stop after a signal as a failure. */
  private void stop(Gateway gateway) {
    int exitCode = 0;
    try {
      gateway.close();
      terminal.say("TempoTrace has stopped; every span is sealed.");
    } catch (RuntimeException e) {
      terminal.say("tempotrace: " + e.getMessage());
      exitCode = CommandFailure.BAD_INPUT;
    }
    Runtime.getRuntime().halt(exitCode);
  }

  static final class Port implements CommandLine.ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      if (!text.matches("[0-9]{1,5}") || Integer.parseInt(text) > 65535) {
        throw new CommandLine.TypeConversionException(
            "a port is a number from 0 to 65535, not '" + text + "'");
      }
      return Integer.valueOf(text);
    }
  }
}
