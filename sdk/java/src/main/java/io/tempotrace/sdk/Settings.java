package io.tempotrace.sdk;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * How the SDK is set up. docs/sdk-java.md lists the keys.
 *
 * @param url the gateway, from which the tier and the policy come
 * @param udp where Tier 1 records go; not resolved yet
 * @param tenant or -1: then the token's, else that of each trace's first header, else 0
 * @param dc or -1
 */
public record Settings(
    @Nullable URI url,
    @Nullable InetSocketAddress udp,
    @Nullable String token,
    int tenant,
    int dc,
    String node,
    String service,
    Path boundFile) {
  public static Settings fromEnvironment() {
    return of(
        key ->
            System.getProperty(key, System.getenv(key.toUpperCase(Locale.ROOT).replace('.', '_'))));
  }

  /**
   * From keys such as {@code tempotrace.url}.
   *
   * @throws IllegalArgumentException if one is wrong
   */
  public static Settings of(Function<String, @Nullable String> properties) {
    Function<String, Optional<String>> given =
        key ->
            Optional.ofNullable(properties.apply(key))
                .map(String::strip)
                .filter(text -> !text.isEmpty());
    Function<String, Optional<String>> resource =
        key ->
            Arrays.stream(given.apply("otel.resource.attributes").orElse("").split(","))
                .map(pair -> pair.split("=", 2))
                .filter(pair -> pair.length == 2 && pair[0].strip().equals(key))
                .map(pair -> pair[1].strip())
                .findFirst();
    Optional<URI> url =
        given
            .apply("tempotrace.url")
            .map(text -> address("TEMPOTRACE_URL", text.contains("://") ? text : "http://" + text));
    Optional<String> token = given.apply("tempotrace.token");
    if (!token.orElse("none").matches("[\\x21-\\x7e]+")) {
      throw new IllegalArgumentException("TEMPOTRACE_TOKEN must be printable ASCII without spaces");
    }
    return new Settings(
        url.orElse(null),
        given
            .apply("tempotrace.udp")
            .map(text -> address("TEMPOTRACE_UDP", "http://" + text))
            .map(
                at ->
                    InetSocketAddress.createUnresolved(
                        at.getHost(), at.getPort() < 0 ? 4319 : at.getPort()))
            .orElse(null),
        token.orElse(null),
        nibble(
            "TEMPOTRACE_TENANT",
            given.apply("tempotrace.tenant").or(() -> resource.apply("tt.tenant"))),
        nibble("TEMPOTRACE_DC", given.apply("tempotrace.dc").or(() -> resource.apply("tt.dc"))),
        given
            .apply("tempotrace.node")
            .or(() -> resource.apply("host.name"))
            .orElseGet(Settings::hostName),
        given.apply("otel.service.name").or(() -> resource.apply("service.name")).orElse(""),
        Path.of(given.apply("tempotrace.bound.file").orElse("/run/tempotrace/clock")));
  }

  @Override
  public String toString() {
    return "Settings[" + node + ", " + url + "]"; // Without the token.
  }

  private static URI address(String name, String text) {
    try {
      URI uri = new URI(text.replaceFirst("/+$", ""));
      if (uri.getHost() == null || uri.getPort() > 65535 || !uri.getScheme().matches("https?")) {
        throw new URISyntaxException(text, "no host");
      }
      return uri;
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException(
          name + " must be a host and port, not \"" + text + "\"", e);
    }
  }

  private static int nibble(String name, Optional<String> text) {
    if (!text.orElse("0").matches("[0-9]|1[0-5]")) {
      throw new IllegalArgumentException(
          name + " must be from 0 to 15, not \"" + text.orElse("") + "\"");
    }
    return text.map(Integer::parseInt).orElse(-1);
  }

  /** The kernel's first, since Java's own way fails on a host that DNS does not know. */
  private static String hostName() {
    try {
      Path kernel = Path.of("/proc/sys/kernel/hostname");
      return Files.isReadable(kernel)
          ? Files.readAllLines(kernel).get(0)
          : InetAddress.getLocalHost().getHostName();
    } catch (IOException e) {
      throw new IllegalArgumentException("the host has no name; set TEMPOTRACE_NODE", e);
    }
  }
}
