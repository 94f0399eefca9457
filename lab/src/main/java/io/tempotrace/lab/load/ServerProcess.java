package io.tempotrace.lab.load;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** What a server under test has used, read from outside it. */
record ServerProcess(long pid) {
  /** Above the 5% that background analysis may take after a burst. */
  private static final long QUIET_CPU_MS = 100;

  private static final int MAX_WAIT_SECONDS = 120;

  /** User and system time, of all its threads and its child processes. */
  Duration cpu() {
    return family()
        .map(each -> each.info().totalCpuDuration().orElse(Duration.ZERO))
        .reduce(Duration.ZERO, Duration::plus);
  }

  /** Waits for seven idle seconds in a row: deferred work counts, and a peer flushes every five. */
  void awaitIdle() throws InterruptedException {
    for (int second = 0, idle = 0; second < MAX_WAIT_SECONDS && idle < 7; second++) {
      Duration before = cpu();
      Thread.sleep(1000);
      idle = cpu().minus(before).toMillis() <= QUIET_CPU_MS ? idle + 1 : 0;
    }
  }

  /** A line of the status of the process and its children, summed. NaN but on Linux. */
  double memoryMib(String key) throws IOException {
    double kib = 0;
    for (ProcessHandle each : family().toList()) {
      Path status = Path.of("/proc/" + each.pid() + "/status");
      kib +=
          Files.exists(status)
              ? Files.readAllLines(status).stream()
                  .filter(line -> line.startsWith(key + ":"))
                  .mapToDouble(line -> Double.parseDouble(line.replaceAll("\\D", "")))
                  .sum()
              : Double.NaN;
    }
    return kib / 1024;
  }

  private Stream<ProcessHandle> family() {
    ProcessHandle process =
        ProcessHandle.of(pid)
            .orElseThrow(() -> new IllegalStateException("there is no process " + pid));
    return Stream.concat(Stream.of(process), process.descendants());
  }
}
