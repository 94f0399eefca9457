package io.tempotrace.gateway.http;

import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.ServerTls;
import io.vertx.core.Vertx;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.util.Optional;

/** What every TCP listener has in common. */
public final class Servers {
  private static final int WINDOW_BYTES = 4 << 20;

  private Servers() {}

  /** Our limits, and TLS if it is configured. */
  public static HttpServerOptions options(GatewayConfig config) {
    HttpServerOptions options =
        new HttpServerOptions()
            .setMaxChunkSize(256 << 10)
            .setMaxInitialLineLength(16 << 10)
            .setMaxHeaderSize(32 << 10)
            .setInitialSettings(
                new Http2Settings().setInitialWindowSize(WINDOW_BYTES).setMaxConcurrentStreams(256))
            .setHttp2ConnectionWindowSize(4 * WINDOW_BYTES);
    ServerTls tls = config.access().tls();
    if (tls != null) {
      options.setSsl(true).setUseAlpn(true).setKeyCertOptions(identity(tls));
      if (tls.clientCa() != null) {
        options
            .setClientAuth(io.vertx.core.http.ClientAuth.REQUIRED)
            .setTrustOptions(new PemTrustOptions().addCertPath(tls.clientCa().toString()));
      }
    }
    return options;
  }

  /** Why the configured TLS files cannot be used, if so. Blocks. */
  public static Optional<String> tlsProblem(Vertx vertx, GatewayConfig config) {
    ServerTls tls = config.access().tls();
    if (tls == null) {
      return Optional.empty();
    }
    String files = "tls.cert and tls.key (" + tls.cert() + ", " + tls.key() + ")";
    try {
      String alias = identity(tls).loadKeyStore(vertx).aliases().nextElement();
      var keys =
          (javax.net.ssl.X509KeyManager)
              identity(tls).getKeyManagerFactory(vertx).getKeyManagers()[0];
      if (!belongTogether(
          keys.getPrivateKey(alias), keys.getCertificateChain(alias)[0].getPublicKey())) {
        return Optional.of(files + " do not belong together");
      }
      if (tls.clientCa() != null) {
        files = "tls.client_ca (" + tls.clientCa() + ")";
        new PemTrustOptions().addCertPath(tls.clientCa().toString()).loadKeyStore(vertx);
      }
      return Optional.empty();
    } catch (Exception e) {
      return Optional.of(files + " must be PEM, and not encrypted: " + e.getMessage());
    }
  }

  /** Nothing else checks this before each handshake fails. */
  private static boolean belongTogether(PrivateKey secret, PublicKey open)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (secret.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> secret.getAlgorithm();
            });
    signature.initSign(secret);
    byte[] signed = signature.sign();
    try {
      signature.initVerify(open);
      return signature.verify(signed);
    } catch (GeneralSecurityException e) {
      return false;
    }
  }

  private static PemKeyCertOptions identity(ServerTls tls) {
    return new PemKeyCertOptions()
        .setCertPath(tls.cert().toString())
        .setKeyPath(tls.key().toString());
  }
}
