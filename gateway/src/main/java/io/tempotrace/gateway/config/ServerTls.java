package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The {@code tls} section. All files are PEM.
 *
 * @param clientCa if given, every client needs a certificate that it signed
 */
public record ServerTls(Path cert, Path key, @Nullable Path clientCa) {
  static @Nullable ServerTls of(YamlValue tls, Path folder) {
    tls.only("cert", "key", "client_ca");
    if (Stream.of("cert", "key", "client_ca").noneMatch(key -> tls.get(key).isPresent())) {
      return null;
    }
    return new ServerTls(
        ConfigFiles.existing(tls.get("cert"), folder),
        ConfigFiles.existing(tls.get("key"), folder),
        ConfigFiles.optional(tls.get("client_ca"), folder));
  }
}
