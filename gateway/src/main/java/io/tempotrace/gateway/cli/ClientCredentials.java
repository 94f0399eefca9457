package io.tempotrace.gateway.cli;

import static java.util.Objects.requireNonNullElse;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.tempotrace.gateway.config.Secret;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.nio.file.Path;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The options by which a command proves who it is, and checks whom it talks to. */
final class ClientCredentials {
  @Option(
      names = "--token",
      paramLabel = "TOKEN",
      showDefaultValue = CommandLine.Help.Visibility.NEVER,
      description = "A bearer token (default: $TEMPOTRACE_TOKEN, which other users cannot see).")
  private @Nullable String token = System.getenv("TEMPOTRACE_TOKEN");

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description = "Or a file that holds it; read for each request.")
  private @Nullable Path tokenFile;

  @Option(names = "--ca", paramLabel = "PEM", description = "Whom to trust for an https URL.")
  private @Nullable Path ca;

  @Option(
      names = "--cert",
      paramLabel = "PEM",
      description = "A client certificate, for mutual TLS.")
  private @Nullable Path cert;

  @Option(names = "--key", paramLabel = "PEM", description = "Its private key, as PKCS #8.")
  private @Nullable Path key;

  HttpRequest.Builder sign(HttpRequest.Builder request) {
    String bearer =
        tokenFile != null
            ? Secret.tokensIn(tokenFile).get(0)
            : requireNonNullElse(token, "").strip();
    if (!bearer.isEmpty() && !Secret.isToken(bearer)) {
      throw new CommandFailure("a token is printable ASCII without spaces");
    }
    return bearer.isEmpty() ? request : request.header("authorization", "Bearer " + bearer);
  }

  HttpClient.Builder secure(HttpClient.Builder client) {
    if ((cert == null) != (key == null)) {
      throw new CommandFailure("give both --cert and --key, or neither");
    } else if (ca == null && cert == null) {
      return client;
    }
    try {
      SslContextBuilder tls = SslContextBuilder.forClient().sslProvider(SslProvider.JDK);
      if (ca != null) {
        tls.trustManager(ca.toFile());
      }
      if (cert != null && key != null) {
        tls.keyManager(cert.toFile(), key.toFile());
      }
      return client.sslContext(((JdkSslContext) tls.build()).context());
    } catch (IllegalArgumentException | SSLException e) {
      throw new CommandFailure("cannot use --ca, --cert or --key: " + e.getMessage());
    }
  }
}
