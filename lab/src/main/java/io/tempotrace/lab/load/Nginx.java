package io.tempotrace.lab.load;

import static java.util.Objects.requireNonNullElse;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** An nginx of one process on loopback, as a yardstick: connections kept alive, and no log. */
record Nginx(Process process, Path folder, int port) implements AutoCloseable {
  private static final String CONFIG =
      """
      daemon off; master_process off; pid nginx.pid; error_log stderr;
      events {}
      http {
        access_log off;
        client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
        upstream origin { server 127.0.0.1:%d; keepalive 8; }
        server {
          listen 127.0.0.1:%d;
          location / { proxy_pass http://origin; proxy_http_version 1.1; proxy_set_header Connection ""; }
        }
      }
      """;

  /** Null if there is none on the PATH. */
  static @Nullable Nginx start(int upstreamPort) throws IOException, InterruptedException {
    Optional<Path> program =
        Arrays.stream(requireNonNullElse(System.getenv("PATH"), "").split(File.pathSeparator))
            .map(folder -> Path.of(folder, "nginx"))
            .filter(Files::isExecutable)
            .findFirst();
    if (program.isEmpty()) {
      return null;
    }
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Path folder = Files.createTempDirectory("tempotrace-nginx");
    Files.writeString(folder.resolve("nginx.conf"), CONFIG.formatted(upstreamPort, port));
    Process process =
        new ProcessBuilder(program.get().toString(), "-p", folder + "/", "-c", "nginx.conf")
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    Nginx nginx = new Nginx(process, folder, port);
    // It writes this file once it listens.
    for (int waits = 0; !Files.exists(folder.resolve("nginx.pid")); waits++) {
      if (process.waitFor(50, TimeUnit.MILLISECONDS) || waits == 200) {
        nginx.close();
        throw new IOException("nginx did not start; start one yourself, and give --nginx-port");
      }
    }
    return nginx;
  }

  @Override
  public void close() throws IOException {
    process.destroyForcibly().onExit().join();
    Files.deleteIfExists(folder.resolve("nginx.pid"));
    Files.delete(folder.resolve("nginx.conf"));
    Files.delete(folder);
  }
}
