package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Quota;
import io.tempotrace.gateway.access.Role;
import io.tempotrace.gateway.access.Tokens;
import io.tempotrace.store.disk.DurableFiles;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Who may call, and how much.
 *
 * @param quota of tenants that have none of their own
 * @param allowedHosts the names, beside loopback, by which a gateway with no tokens may be called
 * @param file where these came from, to be read again
 */
public record AccessOptions(
    Map<Caller, Secret> secrets,
    Map<Integer, Tenant> tenants,
    Quota quota,
    @Nullable ServerTls tls,
    List<String> allowedHosts,
    @Nullable Path file) {
  static final List<String> KEYS =
      Stream.concat(
              Stream.of("operator_token", "network_token", "agent_token").flatMap(Secret::keys),
              Stream.of("tenants", "quota", "tls", "allowed_hosts"))
          .toList();

  public record Tenant(String name, Quota quota) {}

  static AccessOptions of(YamlValue root, Path folder, @Nullable Path file) {
    Map<Caller, Secret> secrets = new LinkedHashMap<>();
    for (Role role : List.of(Role.OPERATOR, Role.NETWORK, Role.AGENT)) {
      secrets.put(
          new Caller(role, Span.ABSENT), Secret.of(root, Labels.of(role) + "_token", folder));
    }
    Quota quota = quota(root.get("quota"), Quota.DEFAULT);
    Map<Integer, Tenant> tenants = new HashMap<>();
    for (YamlValue tenant : root.get("tenants").list()) {
      tenant.only(
          Stream.concat(Stream.of("id", "name", "quota"), Secret.keys("token"))
              .toArray(String[]::new));
      int id = (int) tenant.get("id").number(0, Tenants.COUNT - 1);
      Tenant read = new Tenant(tenant.get("name").text(""), quota(tenant.get("quota"), quota));
      if (tenants.put(id, read) != null) {
        throw tenant.get("id").error("repeats tenant " + id);
      }
      secrets.put(Caller.ofTenant(id), Secret.of(tenant, "token", folder));
    }
    AccessOptions options =
        new AccessOptions(
            secrets,
            tenants,
            quota,
            ServerTls.of(root.get("tls"), folder),
            root.get("allowed_hosts").list().stream()
                .map(host -> host.text().toLowerCase(Locale.ROOT))
                .toList(),
            file);
    Tokens unused = options.readTokens();
    return options;
  }

  public Quota quotaOf(int tenant) {
    Tenant listed = tenants.get(tenant);
    return listed == null ? quota : listed.quota();
  }

  /**
   * Reads the token files as they are now.
   *
   * @throws InvalidYamlException if one is unusable, or two callers share a token
   */
  public Tokens readTokens() {
    Map<String, Caller> callers = new LinkedHashMap<>();
    secrets.forEach(
        (caller, secret) -> {
          for (String token : secret.read()) {
            Caller other = callers.put(token, caller);
            if (other != null && !other.equals(caller)) {
              throw new InvalidYamlException(
                  other + " and " + caller + " have the same token; give each its own");
            }
          }
        });
    return new Tokens(callers);
  }

  /** The same keys as they stand in the file now. */
  public AccessOptions reread() {
    Path path = file;
    return path == null
        ? this
        : YamlValue.load(path, root -> of(root, DurableFiles.parentOf(path), path));
  }

  private static Quota quota(YamlValue quota, Quota fallback) {
    quota.only("spans_per_second", "queries");
    return new Quota(
        quota.get("spans_per_second").number(0, 1_000_000_000, fallback.spansPerSecond()),
        (int) quota.get("queries").number(0, 512, fallback.queries()));
  }
}
