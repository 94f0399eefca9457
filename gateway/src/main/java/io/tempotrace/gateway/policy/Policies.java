package io.tempotrace.gateway.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Each tenant's policy: the one set over the API, else the one in a configured file, else the
 * default. Reading never blocks; changing does.
 */
public final class Policies {
  private static final Logger LOG = LoggerFactory.getLogger(Policies.class);

  public enum Source {
    API,
    FILE,
    DEFAULT
  }

  public record Current(ConfidencePolicy policy, Source source) {}

  private final @Nullable AuditLog audit;
  private final Path saved;
  private final List<Path> configured;
  private final Map<Integer, ConfidencePolicy> fromApi = new ConcurrentHashMap<>();
  private volatile Map<Integer, ConfidencePolicy> fromFiles;
  private String lastProblem = "";

  /**
   * Loads both kinds.
   *
   * @param saved the folder that keeps those set over the API
   * @param configured files, or folders of them
   * @throws InvalidYamlException if one is wrong
   */
  public Policies(Path saved, List<Path> configured) {
    this(saved, configured, null);
  }

  /** The same, with each later change written to the audit log. */
  public Policies(Path saved, List<Path> configured, @Nullable AuditLog audit) {
    this.audit = audit;
    this.saved = saved;
    this.configured = configured;
    this.fromFiles = read(configured);
    follow();
  }

  public ConfidencePolicy of(int tenant) {
    ConfidencePolicy set = fromApi.get(tenant);
    return set != null ? set : fromFiles.getOrDefault(tenant, ConfidencePolicy.DEFAULT);
  }

  public Current current(int tenant) {
    return new Current(
        of(tenant),
        fromApi.containsKey(tenant)
            ? Source.API
            : fromFiles.containsKey(tenant) ? Source.FILE : Source.DEFAULT);
  }

  /**
   * Returns once the policy is on disk and in force. Null goes back to the file's or the default.
   */
  public synchronized void set(int tenant, @Nullable ConfidencePolicy policy) {
    Path file = saved.resolve("tenant-" + tenant + ".yaml");
    try {
      DurableFiles.createDirectories(saved);
      if (policy == null) {
        Files.deleteIfExists(file);
        DurableFiles.sync(saved);
      } else {
        DurableFiles.replaceShared(file, PolicyYaml.write(tenant, policy).getBytes(UTF_8));
      }
      fromApi.compute(tenant, (key, old) -> policy);
    } catch (IOException e) {
      throw new StoreException("cannot save the policy", e);
    }
  }

  /** The same, on someone's behalf. */
  public synchronized void set(
      int tenant, @Nullable ConfidencePolicy policy, AuditLog.Actor actor) {
    audited(tenant, policy, actor, () -> set(tenant, policy));
  }

  private void audited(
      int tenant, @Nullable ConfidencePolicy policy, AuditLog.Actor actor, Runnable change) {
    if (audit == null) {
      change.run();
      return;
    }
    audit.around(
        new AuditLog.Change(
            actor,
            policy == null ? "policy.delete" : "policy.set",
            "tenant " + tenant,
            policy == null ? "" : PolicyYaml.write(tenant, policy)),
        change);
  }

  /** Takes up what other processes have set or removed. If a file is wrong, nothing changes. */
  public synchronized void follow() {
    if (!Files.isDirectory(saved)) {
      return; // We never remove it, so it is yet to be made, or its mount is away.
    }
    List<Path> files = savedFiles();
    while (true) {
      try {
        Map<Integer, ConfidencePolicy> read = read(files);
        fromApi.putAll(read);
        fromApi.keySet().retainAll(read.keySet());
        return;
      } catch (InvalidYamlException e) {
        List<Path> now = savedFiles(); // One may have been removed since the listing.
        if (now.equals(files)) {
          throw e;
        }
        files = now;
      }
    }
  }

  private List<Path> savedFiles() {
    return Files.isDirectory(saved) ? files(saved).toList() : List.of();
  }

  /** Reads the configured files again. If one is wrong, the policies stay as they were. */
  public synchronized void reload() {
    try {
      Map<Integer, ConfidencePolicy> read = read(configured);
      if (!read.equals(fromFiles)) {
        LOG.info(
            "the policy files changed, and now cover tenants {}", new TreeSet<>(read.keySet()));
      }
      for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
        if (!Objects.equals(read.get(tenant), fromFiles.get(tenant))) {
          audited(tenant, read.get(tenant), AuditLog.FILES, () -> {});
        }
      }
      fromFiles = read;
      lastProblem = "";
    } catch (InvalidYamlException | StoreException e) {
      if (!lastProblem.equals(e.getMessage())) {
        LOG.error("keeping the earlier policies: {}", e.getMessage());
      }
      lastProblem = String.valueOf(e.getMessage());
    }
  }

  private static Map<Integer, ConfidencePolicy> read(List<Path> paths) {
    Map<Integer, ConfidencePolicy> policies = new HashMap<>();
    for (Path file : paths.stream().flatMap(Policies::files).toList()) {
      YamlValue.load(
          file,
          root -> {
            PolicyYaml.Document document = PolicyYaml.read(root);
            if (document.tenant() == Span.ABSENT
                || policies.put(document.tenant(), document.policy()) != null) {
              throw root.get("tenant_id")
                  .error(
                      document.tenant() == Span.ABSENT
                          ? "is missing"
                          : "already has a policy in another file");
            }
            return document;
          });
    }
    return Map.copyOf(policies);
  }

  private static Stream<Path> files(Path path) {
    try {
      return Files.isDirectory(path)
          ? DurableFiles.list(path, "").stream()
              .filter(file -> file.getFileName().toString().matches("[^.].*\\.ya?ml"))
          : Stream.of(path);
    } catch (IOException e) {
      throw new InvalidYamlException(path + ": " + TextInput.describe(e));
    }
  }
}
