package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.YamlValue;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The {@code proxy} list. docs/proxy.md describes each key. */
public record ProxyOptions(List<Route> routes) {
  private static final int MAX_ROUTES = 256;
  private static final int MAX_NODE = 255;

  /** What is spoken to the upstream. */
  public enum Protocol {
    /** By ALPN over TLS. Without TLS, HTTP/2 for gRPC and HTTP/1.1 for the rest. */
    AUTO,
    HTTP1,
    HTTP2
  }

  /**
   * One listener, and where its requests go. A data centre that is not given is {@link
   * Span#ABSENT}.
   *
   * @param listen a port, or {@link Endpoints#ANY}
   * @param node null for the host's name
   * @param timeout how long the upstream may be silent before its answer begins
   */
  public record Route(
      int listen,
      URI upstream,
      int upstreamDc,
      int downstreamDc,
      int tenant,
      @Nullable String node,
      Protocol protocol,
      ClientTls upstreamTls,
      Duration timeout,
      int maxRequests) {
    public boolean secure() {
      return upstream.getScheme().equals("https");
    }

    /** Without the brackets of an IPv6 address. */
    public String upstreamHost() {
      String host = upstream.getHost();
      return host.startsWith("[") ? host.substring(1, host.length() - 1) : host;
    }

    public int upstreamPort() {
      return upstream.getPort() >= 0 ? upstream.getPort() : secure() ? 443 : 80;
    }
  }

  static ProxyOptions of(YamlValue proxy, Path folder) {
    if (proxy.list().size() > MAX_ROUTES) {
      throw proxy.error("may have at most " + MAX_ROUTES + " routes");
    }
    Set<Integer> ports = new HashSet<>();
    List<Route> routes = new ArrayList<>();
    for (YamlValue yaml : proxy.list()) {
      Route route = route(yaml, folder);
      if (route.listen() != Endpoints.ANY && !ports.add(route.listen())) {
        throw yaml.get("listen").error("is the port of an earlier route; give each its own");
      }
      routes.add(route);
    }
    return new ProxyOptions(List.copyOf(routes));
  }

  private static Route route(YamlValue yaml, Path folder) {
    yaml.only(
        "listen",
        "upstream",
        "upstream_dc",
        "downstream_dc",
        "tenant",
        "node",
        "protocol",
        "upstream_tls",
        "timeout",
        "max_requests");
    YamlValue listen = yaml.get("listen");
    if (!listen.isPresent() || !yaml.get("upstream").isPresent()) {
      throw yaml.error(
          "needs listen and upstream, as in {listen: 8080, upstream: \"http://127.0.0.1:9000\"}");
    }
    URI upstream = AlertOptions.httpUrl(yaml.get("upstream"), "http://127.0.0.1:9000");
    String node = yaml.get("node").isPresent() ? yaml.get("node").text() : null;
    if (upstream.getRawQuery() != null
        || upstream.getRawFragment() != null
        || upstream.getPort() == 0) {
      throw yaml.get("upstream").error("may have no query or fragment, and not port 0");
    } else if (yaml.get("upstream_tls").isPresent() && !upstream.getScheme().equals("https")) {
      throw yaml.get("upstream_tls").error("needs an https upstream");
    } else if (node != null && (node.isBlank() || node.length() > MAX_NODE)) {
      throw yaml.get("node").error("must have 1 to " + MAX_NODE + " characters");
    }
    return new Route(
        listen.text().equals("any") ? Endpoints.ANY : (int) listen.number(1, 65_535),
        upstream,
        (int) yaml.get("upstream_dc").number(0, 15, Span.ABSENT),
        (int) yaml.get("downstream_dc").number(0, 15, Span.ABSENT),
        (int) yaml.get("tenant").number(0, Tenants.COUNT - 1, 0),
        node,
        yaml.get("protocol").choice(Protocol.AUTO),
        ClientTls.of(yaml.get("upstream_tls"), folder),
        yaml.get("timeout")
            .duration(Duration.ofMillis(10), Duration.ofDays(1), Duration.ofMinutes(10)),
        (int) yaml.get("max_requests").number(1, 65_536, 4096));
  }
}
