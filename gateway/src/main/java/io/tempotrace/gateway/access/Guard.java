package io.tempotrace.gateway.access;

import static java.util.Objects.requireNonNullElse;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.span.Labels;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.function.Supplier;

/** Decides who sent a request, and whether they may. Every TCP request to the API passes here. */
public final class Guard {
  private static final String SCHEME = "Bearer ";

  private final Supplier<Tokens> tokens;
  private final List<String> allowedHosts;
  private final boolean insecure;
  private final MeterRegistry registry;

  /** With no tokens, {@code allowedHosts} and {@code insecure} widen the names that are served. */
  public Guard(
      Supplier<Tokens> tokens,
      List<String> allowedHosts,
      boolean insecure,
      MeterRegistry registry) {
    this.tokens = tokens;
    this.allowedHosts = allowedHosts;
    this.insecure = insecure;
    this.registry = registry;
  }

  /** Attaches the caller, or throws {@link AccessDenied}. */
  public void check(RoutingContext routing) {
    String path = routing.normalizedPath();
    if (Permissions.isPublic(path)) {
      return;
    }
    Caller caller = admit(routing.request(), path);
    if (caller.role() == Role.TENANT
        && !routing.queryParam("tenant").stream()
            .allMatch(Integer.toString(caller.tenant())::equals)) {
      throw path.startsWith("/api/v1/traces/")
          ? deny(AccessDenied.Reason.NOT_FOUND, "there is no such trace")
          : deny(
              AccessDenied.Reason.FORBIDDEN, "this token is of " + caller + "; leave ?tenant= out");
    }
    caller.attachTo(routing);
  }

  /**
   * The caller, if they may call this normalised path.
   *
   * @throws AccessDenied if not
   */
  public Caller admit(HttpServerRequest request, String path) {
    Tokens now = tokens.get();
    if (!now.enforced()) {
      String objection = Browsers.objection(request, allowedHosts, insecure);
      if (objection != null) {
        throw deny(AccessDenied.Reason.FOREIGN_ORIGIN, objection);
      }
      return Caller.OPERATOR;
    }
    String header = requireNonNullElse(request.getHeader("authorization"), "");
    Caller caller =
        header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
            ? now.bearerOf(header.substring(SCHEME.length()).strip())
            : null;
    if (caller == null) {
      throw deny(
          AccessDenied.Reason.UNAUTHENTICATED,
          header.isEmpty()
              ? "this gateway needs a token: send Authorization: Bearer <token>"
              : "the bearer token is not valid");
    } else if (!Permissions.allow(caller.role(), request.method().name(), path)) {
      throw deny(
          AccessDenied.Reason.FORBIDDEN,
          "a token of the role " + Labels.of(caller.role()) + " may not do this");
    } else if (caller.role() == Role.TENANT && claimsAnother(request, caller.tenant())) {
      foreignHeaders(registry, caller.tenant()).increment();
      throw deny(
          AccessDenied.Reason.FOREIGN_HEADER,
          TtExt.HEADER_NAME + " claims another tenant than this token's, " + caller.tenant());
    }
    return caller;
  }

  /** Counts the tt-ext headers that this tenant sent under another's number. */
  public static Counter foreignHeaders(MeterRegistry registry, int tenant) {
    return registry.counter("tempotrace.foreign.headers", "tenant", Integer.toString(tenant));
  }

  private static boolean claimsAnother(HttpServerRequest request, int tenant) {
    return request.headers().getAll(TtExt.HEADER_NAME).stream()
        .anyMatch(header -> claimsAnother(header, tenant));
  }

  private static boolean claimsAnother(String header, int tenant) {
    try {
      return TtExtCodec.parseChain(header).stream().anyMatch(link -> link.tenant() != tenant);
    } catch (MalformedHeaderException e) {
      return false; // A broken header never fails the request that carries it.
    }
  }

  private AccessDenied deny(AccessDenied.Reason reason, String message) {
    registry.counter("tempotrace.access.denied", "reason", Labels.of(reason)).increment();
    return new AccessDenied(reason, message);
  }
}
