package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPOutputStream;

/**
 * Runs the usual commands once on a made-up job, so that the launcher can archive the classes that
 * they load. Its one argument is an empty folder.
 */
public final class Rehearsal {
  private static final String PROFILE =
      """
      {"distributedInfo": {"rank": %d, "world_size": 3}, "traceEvents": [
       {"ph": "X", "cat": "user_annotation", "name": "ProfilerStep#1", "pid": 1, "tid": 1, "ts": 1700000000000000, "dur": 900},
       {"ph": "X", "cat": "cpu_op", "name": "aten::mm", "pid": 1, "tid": 1, "ts": 1700000000000010, "dur": %d, "args": {"Input Dims": [[8, 8]], "flops": 1.5}},
       {"ph": "X", "cat": "cuda_runtime", "name": "cudaLaunchKernel", "pid": 1, "tid": 1, "ts": %d, "dur": 5, "args": {"correlation": 1}},
       {"ph": "X", "cat": "kernel", "name": "ncclKernel_AllReduce", "pid": 0, "tid": 7, "ts": %d, "dur": %d, "args": {"correlation": 1, "grid": [1, 1, 1]}},
       {"ph": "X", "cat": "cuda_runtime", "name": "cudaDeviceSynchronize", "pid": 1, "tid": 1, "ts": 1700000000000700, "dur": 150, "args": {"correlation": 2}}]}
      """;

  private final Terminal quiet =
      new Terminal(OutputStream.nullOutputStream(), new PrintWriter(Writer.nullWriter()), false);

  private Rehearsal() {}

  public static void main(String[] arguments) throws IOException {
    run(Path.of(arguments[0]));
    System.exit(0);
  }

  static void run(Path folder) throws IOException {
    Rehearsal rehearsal = new Rehearsal();
    String profiles = writeProfiles(folder.resolve("profiles")).toString();
    rehearsal.command("analyze", profiles);
    rehearsal.command("analyze", "--json", profiles);
    Endpoints loopback =
        new Endpoints(
            "127.0.0.1", Endpoints.ANY, Endpoints.ANY, Endpoints.ANY, Endpoints.ANY, false);
    try (Gateway gateway =
        Gateway.start(folder.resolve("data"), GatewayConfig.DEFAULT, loopback, false)) {
      String url = "http://127.0.0.1:" + gateway.httpPort();
      rehearsal.command("import", "--url", url, profiles);
      rehearsal.command("sql", "--url", url, "SELECT name, count(*) FROM spans GROUP BY ALL");
    }
  }

  private void command(String... arguments) throws IOException {
    if (Main.run(quiet, arguments) != 0) {
      throw new IOException("the rehearsal of " + arguments[0] + " failed");
    }
  }

  private static Path writeProfiles(Path folder) throws IOException {
    Files.createDirectories(folder);
    for (int rank = 0; rank < 3; rank++) {
      int workUs = rank == 1 ? 600 : 200;
      long launchUs = 1_700_000_000_000_020L + workUs;
      try (OutputStream out =
          new GZIPOutputStream(Files.newOutputStream(folder.resolve(rank + ".json.gz")))) {
        out.write(
            PROFILE.formatted(rank, workUs, launchUs, launchUs + 10, 800 - workUs).getBytes(UTF_8));
      }
    }
    return folder;
  }
}
