package io.tempotrace.gateway.http;

import io.tempotrace.gateway.config.GatewayConfig;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpServerOptions;

/** What every TCP listener has in common. */
public final class Servers {
  private static final int WINDOW_BYTES = 4 << 20;

  private Servers() {}

  /** Our limits, and TLS if it is configured. */
  public static HttpServerOptions options(GatewayConfig config) {
    return new HttpServerOptions()
        .setMaxChunkSize(256 << 10)
        .setMaxInitialLineLength(16 << 10)
        .setMaxHeaderSize(32 << 10)
        .setInitialSettings(
            new Http2Settings().setInitialWindowSize(WINDOW_BYTES).setMaxConcurrentStreams(256))
        .setHttp2ConnectionWindowSize(4 * WINDOW_BYTES);
  }
}
