package io.tempotrace.gateway.agent;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;

/** The name by which spans and clock reports know this host. */
public final class HostName {
  private HostName() {}

  public static String read() throws IOException {
    // Asking Java would look the name up, and fail on a host that DNS does not know.
    Path kernel = Path.of("/proc/sys/kernel/hostname");
    return Files.isReadable(kernel)
        ? Files.readAllLines(kernel).get(0)
        : InetAddress.getLocalHost().getHostName();
  }
}
