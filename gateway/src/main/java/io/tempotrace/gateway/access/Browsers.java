package io.tempotrace.gateway.access;

import io.netty.util.NetUtil;
import io.tempotrace.formats.text.Excerpts;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Keeps web pages from driving a gateway that has no tokens. */
final class Browsers {
  private Browsers() {}

  /**
   * Why the request is refused, or null.
   *
   * @param shortNames whether names without a dot pass, as containers use; no web site has one
   */
  static @Nullable String objection(
      HttpServerRequest request, List<String> allowedHosts, boolean shortNames) {
    HostAndPort authority = request.authority();
    if (authority == null) {
      return null; // HTTP/1.0, which no browser speaks.
    }
    String host = authority.host().toLowerCase(Locale.ROOT).replaceFirst("\\.$", "");
    // A page can point its own name at us, but cannot be served from our address.
    if (!(NetUtil.isValidIpV4Address(host)
        || NetUtil.isValidIpV6Address(host)
        || host.equals("localhost")
        || host.endsWith(".localhost")
        || allowedHosts.contains(host)
        || (shortNames && !host.contains(".")))) {
      return "a gateway with no tokens is not served under the name "
          + Excerpts.quote(host)
          + "; add it to allowed_hosts";
    }
    String origin = request.getHeader("origin");
    String own = authority.host() + (authority.port() < 0 ? "" : ":" + authority.port());
    boolean foreign =
        origin != null
            ? !origin.replaceFirst("^https?://", "").equalsIgnoreCase(own)
            : List.of("cross-site", "same-site")
                    .contains(String.valueOf(request.getHeader("sec-fetch-site")))
                && !"document".equals(request.getHeader("sec-fetch-dest"));
    return foreign ? "a gateway with no tokens takes no requests from other sites' pages" : null;
  }
}
