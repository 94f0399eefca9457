package io.tempotrace.gateway.cli;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.tempotrace.core.health.HealthSettings;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.agent.Agent;
import io.tempotrace.gateway.agent.BoundFile;
import io.tempotrace.gateway.agent.ClockWatch;
import io.tempotrace.gateway.agent.FollowedFile;
import io.tempotrace.gateway.agent.HostName;
import io.tempotrace.gateway.agent.HostSources;
import io.tempotrace.gateway.agent.Outbox;
import io.tempotrace.gateway.agent.PipedLog;
import io.tempotrace.gateway.agent.PolledTool;
import io.tempotrace.gateway.agent.Source;
import io.tempotrace.gateway.report.ClockLogReport;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "agent",
    description = "Reports how far this host's clock can be trusted, from linuxptp or chrony.",
    footer = {
      "  tempotrace agent --url http://gateway:4318",
      "  tempotrace agent --pmc /var/log/ptp4l.log /var/log/phc2sys.log",
      "  journalctl -f -t ptp4l -t phc2sys | tempotrace agent --pmc -"
    })
final class AgentCommand implements Callable<Integer> {
  private static final int MAX_NODE = 255;

  private final Terminal terminal;
  private final HostSources host =
      new HostSources(Path.of("/"), requireNonNullElse(System.getenv("PATH"), ""));

  @Mixin private GatewayClient gateway = new GatewayClient();

  @Parameters(
      paramLabel = "LOG",
      description = "Logs to follow; - is standard input (default: whatever this host runs).")
  private List<Path> logs = List.of();

  @Option(names = "--pmc", description = "Poll ptp4l with pmc.")
  private boolean pmc;

  @Option(
      names = "--pmc-socket",
      paramLabel = "PATH",
      description = "Poll the ptp4l at this socket (default: /var/run/ptp4l).")
  private @Nullable Path socket;

  @Option(
      names = "--domain",
      paramLabel = "N",
      description = "The PTP domain, for pmc (default: 0).")
  private int domain;

  @Option(names = "--chronyc", description = "Poll chronyd with chronyc.")
  private boolean chronyc;

  @Option(
      names = "--node",
      paramLabel = "NAME",
      description = "The host.name that this host's spans carry (default: its host name).")
  private @Nullable String node;

  @Option(
      names = "--bound-file",
      paramLabel = "PATH",
      description = "Where SDKs find the current bound (default: /run/tempotrace/clock).")
  private @Nullable Path boundFile;

  @Option(
      names = "--announce-ms",
      paramLabel = "N",
      description = "The grandmaster's announce interval (default: 2000).")
  private int announceMs = (int) (HealthSettings.FOR_LOGS.announceIntervalNs() / 1_000_000);

  @Option(
      names = "--tai-offset",
      paramLabel = "SECONDS",
      description = "What TAI minus UTC should be (default: 37).")
  private int taiOffset = HealthSettings.FOR_LOGS.taiOffsetSeconds();

  @Option(
      names = "--free-running",
      description = "ptp4l only measures (free_running 1): judge its offsets, not its servo.")
  private boolean freeRunning;

  AgentCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    checkRange("--domain", domain, 0, 255);
    checkRange("--announce-ms", announceMs, 1, 60_000);
    checkRange("--tai-offset", taiOffset, 0, 1000);
    HealthSettings settings =
        new HealthSettings(announceMs * 1_000_000L, taiOffset, freeRunning, true);
    String name = nodeName();
    Outbox outbox = new Outbox(new SamplePoster(gateway), this::warn);
    List<Source> sources = sources();
    PrintWriter out = terminal.text();
    try (BoundFile file = openBoundFile()) {
      terminal.say(
          "Watching the clock of "
              + name
              + " through "
              + sources.stream().map(Source::name).collect(joining(", ")));
      Agent agent =
          new Agent(
              new ClockWatch(name, settings, this::warn),
              outbox,
              file,
              sample -> {
                out.println(ClockLogReport.line(sample));
                out.flush();
              },
              this::warn);
      runUntilSignalled(agent, sources);
    }
    return 0;
  }

  /** A signal waits for the agent to mark the clock unknown. */
  private static void runUntilSignalled(Agent agent, List<Source> sources)
      throws InterruptedException {
    CountDownLatch ended = new CountDownLatch(1);
    Runnable stop =
        () -> {
          agent.stop();
          try {
            boolean unused = ended.await(5, TimeUnit.SECONDS);
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
        };
    Runtime.getRuntime().addShutdownHook(new Thread(stop, "agent-stop"));
    try {
      agent.run(sources);
    } finally {
      ended.countDown();
    }
  }

  private List<Source> sources() {
    List<Source> sources = new ArrayList<>();
    logs.stream().distinct().forEach(log -> sources.add(logSource(log)));
    if (pmc || socket != null) {
      sources.add(
          PolledTool.pmc(
              program("pmc", "linuxptp"),
              requireNonNullElse(socket, Path.of("/var/run/ptp4l")),
              domain));
    }
    if (chronyc) {
      sources.add(PolledTool.chronyc(program("chronyc", "chrony")));
    }
    if (sources.isEmpty()) {
      sources.addAll(host.detect(domain));
      if (host.inputIsPipe()) {
        sources.add(new PipedLog(System.in));
      }
    }
    if (sources.isEmpty()) {
      throw new CommandFailure(
          "found neither linuxptp nor chrony on this host; name a log to follow, or give"
              + " --pmc-socket");
    }
    return sources;
  }

  private static Source logSource(Path log) {
    if (log.toString().equals("-")) {
      return new PipedLog(System.in);
    } else if (Files.exists(log) && !Files.isRegularFile(log)) {
      throw new CommandFailure(log + ": not a log file; name one, or pipe into 'agent -'");
    }
    return new FollowedFile(log);
  }

  private Path program(String name, String debianPackage) {
    return host.program(name)
        .orElseThrow(
            () -> new CommandFailure(name + " is not on the PATH; install " + debianPackage));
  }

  private @Nullable BoundFile openBoundFile() {
    Path path = requireNonNullElse(boundFile, BoundFile.DEFAULT);
    try {
      return BoundFile.create(path);
    } catch (IOException e) {
      String problem = path + ": " + TextInput.describe(e);
      if (boundFile != null) {
        throw new CommandFailure(problem);
      }
      warn(problem + "; SDKs get no bound from this agent unless you give --bound-file");
      return null;
    }
  }

  private String nodeName() throws IOException {
    String name = node != null ? node : HostName.read();
    if (name.isBlank() || name.length() > MAX_NODE) {
      throw new CommandFailure("--node must have 1 to " + MAX_NODE + " characters");
    }
    return name;
  }

  private static void checkRange(String option, int value, int min, int max) {
    if (value < min || value > max) {
      throw new CommandFailure(option + " must be from " + min + " to " + max + ", not " + value);
    }
  }

  private void warn(String message) {
    terminal.say("tempotrace: " + message);
  }
}
