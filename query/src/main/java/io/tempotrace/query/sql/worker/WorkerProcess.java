package io.tempotrace.query.sql.worker;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** One worker, seen from the gateway. */
final class WorkerProcess {
  /** Holds a result while it is copied out. */
  static final long HEAP_BYTES = 384 << 20;

  private static final Path NICE = Path.of("/usr/bin/nice");
  private static final List<String> KEPT_VARIABLES =
      List.of("LC_ALL", "LC_CTYPE", "LANG", "LD_LIBRARY_PATH");

  final Pipe pipe;
  private final Process process;
  private boolean ready;

  /** Returns at once; the worker goes on starting. */
  WorkerProcess() throws IOException {
    List<String> command =
        new ArrayList<>(Files.isExecutable(NICE) ? List.of(NICE.toString(), "-n", "5") : List.of());
    command.addAll(
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "-Dsun.misc.unsafe.memory.access=allow",
            "--enable-native-access=ALL-UNNAMED",
            "-Xms16m",
            "-Xmx" + HEAP_BYTES,
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-XX:-UsePerfData",
            // The JVM's own messages and crash files would land in the pipe and the working
            // directory.
            "-XX:+DisplayVMOutputToStderr",
            "-XX:+SuppressFatalErrorMessage",
            "-XX:-CreateCoredumpOnCrash",
            "-Xlog:disable",
            "-Djava.io.tmpdir=" + System.getProperty("java.io.tmpdir"),
            "-cp",
            System.getProperty("java.class.path"),
            WorkerMain.class.getName()));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().keySet().retainAll(KEPT_VARIABLES); // Tokens may be among the others.
    process = builder.start();
    pipe = new Pipe(process.getInputStream(), process.getOutputStream());
    try {
      Files.writeString(Path.of("/proc/" + process.pid() + "/oom_score_adj"), "1000");
    } catch (IOException notLinux) {
      LoggerFactory.getLogger(WorkerProcess.class).debug("the worker's OOM score stays", notLinux);
    }
  }

  void awaitReady() throws IOException {
    try {
      ready = ready || pipe.receive().message() == Pipe.Message.READY;
    } catch (IOException e) {
      throw new IOException(
          "it ended with the exit code " + process.destroyForcibly().onExit().join().exitValue(),
          e);
    }
  }

  boolean isAlive() {
    return process.isAlive();
  }

  /** Its own resident memory, less the libraries that it maps; 0 where the system does not tell. */
  long residentBytes() {
    try (Stream<String> status =
        Files.lines(Path.of("/proc/" + process.pid() + "/status"), ISO_8859_1)) {
      return status
          .filter(line -> line.startsWith("RssAnon:") || line.startsWith("VmSwap:"))
          .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
          .sum();
    } catch (IOException | UncheckedIOException e) {
      return 0;
    }
  }

  /** After a kill, so that it writes no more files. */
  void awaitExit() {
    try {
      process.waitFor(1, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  void kill() {
    // Through the handle, since closing the pipes would wait for whoever writes to them.
    process.toHandle().destroyForcibly();
  }
}
