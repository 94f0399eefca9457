package io.tempotrace.gateway.config;

/**
 * Where the gateway listens.
 *
 * @param insecure whether to serve beyond loopback even with no tokens
 */
public record Endpoints(
    String host,
    int httpPort,
    int grpcPort,
    int udpPort,
    int intPort,
    boolean insecure,
    int flightPort) {
  public static final int OFF = 0;

  /** Lets the system choose a free port. */
  public static final int ANY = -1;

  /** Without Flight SQL. */
  public Endpoints(
      String host, int httpPort, int grpcPort, int udpPort, int intPort, boolean insecure) {
    this(host, httpPort, grpcPort, udpPort, intPort, insecure, OFF);
  }

  /** With no datagram listeners. */
  public Endpoints(String host, int httpPort, int grpcPort) {
    this(host, httpPort, grpcPort, OFF, OFF, false);
  }
}
