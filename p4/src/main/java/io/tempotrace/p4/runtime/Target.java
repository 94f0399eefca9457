package io.tempotrace.p4.runtime;

import io.vertx.core.http.HttpClientOptions;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where a switch's P4Runtime server is.
 *
 * @param tls adds trust and keys; null for a plain connection
 * @param timeout for connecting, and for each call but a load
 */
public record Target(
    String host,
    int port,
    long deviceId,
    @Nullable Consumer<HttpClientOptions> tls,
    Duration timeout,
    Duration loadTimeout) {
  public String address() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
