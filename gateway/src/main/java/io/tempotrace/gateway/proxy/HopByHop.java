package io.tempotrace.gateway.proxy;

import io.vertx.core.MultiMap;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** The headers that belong to one connection, and so end at a proxy (RFC 9110, 7.6.1). */
final class HopByHop {
  private static final Set<String> NAMES =
      Set.of(
          "connection",
          "proxy-connection",
          "keep-alive",
          "te",
          "transfer-encoding",
          "upgrade",
          "http2-settings",
          "proxy-authorization",
          "proxy-authenticate",
          "host");

  private HopByHop() {}

  /** Copies all the others, in order. */
  static void copyRest(MultiMap from, MultiMap to) {
    List<String> named = tokens(from, "connection");
    boolean chunked = from.contains("transfer-encoding");
    for (Map.Entry<String, String> header : from) {
      String name = header.getKey().toLowerCase(Locale.ROOT);
      // Whatever Connection names, a body's length must agree with how it was read.
      boolean ends =
          name.equals("content-length")
              ? chunked
              : NAMES.contains(name) || named.contains(name) || name.startsWith(":");
      if (!ends) {
        to.add(header.getKey(), header.getValue());
      }
    }
  }

  /** The members of a list header, in lower case. */
  static List<String> tokens(MultiMap headers, String name) {
    if (!headers.contains(name)) {
      return List.of();
    }
    List<String> tokens = new ArrayList<>();
    for (String token : String.join(",", headers.getAll(name)).split(",", -1)) {
      tokens.add(token.strip().toLowerCase(Locale.ROOT));
    }
    return tokens;
  }
}
