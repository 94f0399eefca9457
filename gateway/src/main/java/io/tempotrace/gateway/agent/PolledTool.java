package io.tempotrace.gateway.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.formats.clocklog.ClockLogParser;
import io.tempotrace.formats.clocklog.LogEntry;
import io.tempotrace.formats.text.Excerpts;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** pmc or chronyc, run about once a second, with no shell and a time limit. */
public final class PolledTool implements Source {
  private static final Duration LIMIT = Duration.ofSeconds(2);

  private final List<String> command;
  private final Duration limit;
  private final List<LogEntry> entries = new ArrayList<>();
  private final ClockLogParser parser = new ClockLogParser(entries::add);

  PolledTool(List<String> command, Duration limit) {
    this.command = List.copyOf(command);
    this.limit = limit;
  }

  /** Asks only the local ptp4l, and only with GET. */
  public static PolledTool pmc(Path program, Path socket, int domain) {
    return new PolledTool(
        List.of(
            program.toString(),
            "-u",
            "-b",
            "0",
            "-d",
            Integer.toString(domain),
            "-s",
            socket.toString(),
            "GET PORT_PROPERTIES_NP",
            "GET PORT_DATA_SET",
            "GET PARENT_DATA_SET",
            "GET TIME_PROPERTIES_DATA_SET",
            "GET TIME_STATUS_NP"),
        LIMIT);
  }

  public static PolledTool chronyc(Path program) {
    return new PolledTool(List.of(program.toString(), "-n", "-c", "tracking"), LIMIT);
  }

  @Override
  public String name() {
    return String.valueOf(Path.of(command.get(0)).getFileName());
  }

  @Override
  public long pauseMillis() {
    return 900;
  }

  @Override
  public boolean read(Listener listener) throws IOException, InterruptedException {
    String output = run();
    entries.clear();
    output.lines().forEach(parser::line);
    parser.finish();
    if (entries.isEmpty()) {
      String said =
          output.lines().filter(line -> !line.startsWith("sending:")).findFirst().orElse("");
      throw new IOException(
          said.isBlank()
              ? "no reply; check that the daemon runs, and for pmc --domain"
              : "no usable reply: " + Excerpts.quote(said));
    }
    entries.forEach(entry -> listener.entry(entry, false));
    return true;
  }

  private String run() throws IOException, InterruptedException {
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (InputStream output = process.getInputStream()) {
      process.getOutputStream().close();
      // A reply fits in the pipe, so it can wait there until the tool has ended.
      if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new IOException("no reply within " + limit.toMillis() + " ms");
      }
      return new String(output.readNBytes(output.available()), UTF_8);
    } finally {
      process.destroyForcibly();
    }
  }
}
