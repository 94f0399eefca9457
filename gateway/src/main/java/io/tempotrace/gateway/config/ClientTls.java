package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import io.vertx.core.net.TCPSSLOptions;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The {@code tls} key of something that the gateway calls. All files are PEM.
 *
 * @param ca whom to trust, instead of the JVM's authorities
 * @param cert ours, with {@code key}, where the other side asks for one
 */
public record ClientTls(@Nullable Path ca, @Nullable Path cert, @Nullable Path key) {
  static ClientTls of(YamlValue tls, Path folder) {
    tls.only("ca", "cert", "key");
    if (tls.get("cert").isPresent() != tls.get("key").isPresent()) {
      throw tls.error("needs both cert and key, or neither");
    }
    return new ClientTls(
        ConfigFiles.optional(tls.get("ca"), folder),
        ConfigFiles.optional(tls.get("cert"), folder),
        ConfigFiles.optional(tls.get("key"), folder));
  }

  public void applyTo(TCPSSLOptions options) {
    if (ca != null) {
      options.setTrustOptions(new PemTrustOptions().addCertPath(ca.toString()));
    }
    if (cert != null && key != null) {
      options.setKeyCertOptions(
          new PemKeyCertOptions().setCertPath(cert.toString()).setKeyPath(key.toString()));
    }
  }
}
