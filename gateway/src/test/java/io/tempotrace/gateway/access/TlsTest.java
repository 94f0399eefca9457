package io.tempotrace.gateway.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.TlsChannelCredentials;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Identity;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.RawGrpc;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsTest extends GatewayFixture {
  @TempDir static Path keys;
  private static Identity server;
  private static Identity member;

  @BeforeAll
  static void makeKeys() throws Exception {
    server = Identity.make(keys, "server");
    member = Identity.make(keys, "member");
  }

  @Test
  void httpAndGrpcSpeakOnlyTls() throws IOException {
    start("tls: {cert: %s, key: %s}".formatted(server.cert(), server.key()));

    export(null);

    assertThat(count("--ca", server.cert()).out()).contains("3");
    assertThat(count().err()).contains("TLS with", "--ca");
    assertThatThrownBy(() -> client.get("/healthz")).isInstanceOf(UncheckedIOException.class);
  }

  @Test
  void mutualTlsTakesOnlyCertificatesOfItsAuthority() throws IOException {
    start(
        "tls: {cert: %s, key: %s, client_ca: %s}"
            .formatted(server.cert(), server.key(), member.cert()));

    assertThatThrownBy(() -> export(null)).hasMessageStartingWith("UNAVAILABLE");
    assertThatThrownBy(() -> export(server)).hasMessageStartingWith("UNAVAILABLE");
    export(member);

    assertThat(count("--ca", server.cert()).exitCode()).isEqualTo(3);
    assertThat(count("--ca", server.cert(), "--cert", member.cert(), "--key", member.key()).out())
        .contains("3");
  }

  @Test
  void unusableFilesStopTheStart() {
    assertThatThrownBy(
            () -> start("tls: {cert: %s, key: %s}".formatted(server.cert(), member.key())))
        .hasMessageContaining("do not belong together");
    assertThatThrownBy(() -> start("tls: {cert: %s, key: %1$s}".formatted(server.cert())))
        .hasMessageContaining("must be PEM");
    assertThatThrownBy(() -> start("tls: {client_ca: %s}".formatted(server.cert())))
        .hasMessageContaining("tls.cert is missing");
  }

  private Run count(Object... options) {
    return Run.of(
        Stream.concat(
                Stream.of(
                    "sql",
                    "SELECT count(*) FROM spans",
                    "--url",
                    "https://localhost:" + gateway.httpPort()),
                Stream.of(options))
            .toArray());
  }

  private void export(Identity identity) throws IOException {
    var tls = TlsChannelCredentials.newBuilder().trustManager(server.cert().toFile());
    if (identity != null) {
      tls.keyManager(identity.cert().toFile(), identity.key().toFile());
    }
    ManagedChannel channel =
        Grpc.newChannelBuilderForAddress("127.0.0.1", gateway.grpcPort(), tls.build()).build();
    try {
      RawGrpc.call(channel, RawGrpc.EXPORT, Otlp.trace(1, 3), null);
    } finally {
      channel.shutdownNow();
    }
  }
}
