package io.tempotrace.gateway.config;

/** Where the gateway listens. */
public record Endpoints(String host, int httpPort, int grpcPort) {
  public static final int OFF = 0;

  /** Lets the system choose a free port. */
  public static final int ANY = -1;
}
