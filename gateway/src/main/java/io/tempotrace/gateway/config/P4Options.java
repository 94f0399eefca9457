package io.tempotrace.gateway.config;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.p4.pipeline.Packing;
import io.tempotrace.p4.runtime.Target;
import io.vertx.core.net.HostAndPort;
import java.nio.file.Path;
import java.time.Duration;

/**
 * A switch's {@code p4runtime} key.
 *
 * @param electionId the gateway's bid; it raises it only when a command asks for that
 */
public record P4Options(Target server, Packing packing, long electionId) {
  private static final int DEFAULT_PORT = 9559;
  private static final long MAX_ID = 999_999_999_999_999_999L;

  static P4Options of(YamlValue p4runtime, Path folder) {
    p4runtime.only(
        "address", "device_id", "target", "election_id", "timeout", "load_timeout", "tls");
    YamlValue address = p4runtime.get("address");
    HostAndPort server = HostAndPort.parseAuthority(address.text(), DEFAULT_PORT);
    if (server == null || server.host().isEmpty() || server.port() < 1) {
      throw address.error(
          "must look like leaf1.example:9559, not " + Excerpts.quote(address.text()));
    }
    YamlValue tls = p4runtime.get("tls");
    Duration least = Duration.ofMillis(100);
    return new P4Options(
        new Target(
            server.host().replaceAll("[\\[\\]]", ""),
            server.port(),
            p4runtime.get("device_id").number(0, MAX_ID, 1),
            tls.isPresent() ? ClientTls.of(tls, folder)::applyTo : null,
            p4runtime
                .get("timeout")
                .duration(least, Duration.ofMinutes(10), Duration.ofSeconds(10)),
            p4runtime
                .get("load_timeout")
                .duration(least, Duration.ofHours(1), Duration.ofMinutes(2))),
        p4runtime.get("target").choice(Packing.BMV2),
        p4runtime.get("election_id").number(1, MAX_ID, 1));
  }
}
