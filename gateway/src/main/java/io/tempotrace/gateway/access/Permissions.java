package io.tempotrace.gateway.access;

import java.util.List;

/**
 * Which roles may call which paths. The operator may call all, and alone any that is not listed.
 */
final class Permissions {
  private static final List<String> TENANTS =
      List.of(
          "/v1/traces",
          "/metrics",
          "/api/v1/traces",
          "/api/services",
          "/api/operations",
          "/api/traces",
          "/api/dependencies",
          "/api/v3",
          "/api/v1/stitch",
          "/api/v1/sql",
          "/api/v1/import",
          "/api/v1/jobs",
          "/api/v1/policies",
          "/api/v1/sampling",
          "/api/v1/udp",
          "/v1/metrics",
          "/api/v1/incidents",
          "/api/v1/models");

  private Permissions() {}

  static boolean isPublic(String path) {
    return path.equals("/")
        || isUnder(path, "/assets")
        || isUnder(path, "/healthz")
        || isUnder(path, "/readyz");
  }

  static boolean allow(Role role, String method, String path) {
    if (path.equals("/api/v1/openapi.json")) {
      return true;
    } else if (isUnder(path, "/api/v1/whoami")) {
      return role != Role.AGENT;
    }
    return switch (role) {
      case OPERATOR -> true;
      case TENANT ->
          TENANTS.stream().anyMatch(prefix -> isUnder(path, prefix))
              || (method.equals("GET") && isUnder(path, "/api/v1/clocks"));
      case NETWORK -> isUnder(path, "/api/v1/p4") || isUnder(path, "/api/v1/fabric");
      case AGENT -> method.equals("POST") && isUnder(path, "/api/v1/clocks/samples");
    };
  }

  private static boolean isUnder(String path, String prefix) {
    return path.startsWith(prefix)
        && (path.length() == prefix.length() || path.charAt(prefix.length()) == '/');
  }
}
