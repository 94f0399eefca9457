package io.tempotrace.formats.policy;

import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.YamlValue;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Confidence policies as YAML, in the schema of the paper's section 10.2. */
public final class PolicyYaml {
  private static final long UINT32 = 0xFFFF_FFFFL;

  /** A policy, and the tenant that its document names or {@link Span#ABSENT}. */
  public record Document(int tenant, ConfidencePolicy policy) {}

  private PolicyYaml() {}

  public static Document read(YamlValue root) {
    if (!root.isPresent()) {
      throw root.error("the policy is empty; write {} for the defaults");
    }
    root.only(
        "policy_version",
        "tenant_id",
        "clock_quality",
        "uncertainty",
        "timestamp_sources",
        "ambiguity_threshold",
        "sampling");
    root.get("policy_version").number(1, 1, 1);
    YamlValue quality = root.get("clock_quality").only("minimum", "degraded_mode");
    YamlValue uncertainty = root.get("uncertainty").only("floor_ns", "ceiling_ns");
    YamlValue sources = root.get("timestamp_sources").only("trusted", "untrusted_action");
    YamlValue ambiguity = root.get("ambiguity_threshold").only("override_ns", "tie_break");
    ConfidencePolicy defaults = ConfidencePolicy.DEFAULT;
    ConfidencePolicy policy =
        new ConfidencePolicy(
            quality.get("minimum").choice(defaults.minimum()),
            quality.get("degraded_mode").choice(defaults.degradedMode()),
            uncertainty.get("floor_ns").number(0, UINT32, defaults.floorNs()),
            uncertainty.get("ceiling_ns").number(0, UINT32, defaults.ceilingNs()),
            trusted(sources.get("trusted")),
            sources.get("untrusted_action").choice(defaults.untrustedAction()),
            ambiguity.get("override_ns").number(0, UINT32, defaults.overrideNs()),
            ambiguity.get("tie_break").choice(defaults.tieBreak()),
            root.get("sampling")
                .only("tier3_scope")
                .get("tier3_scope")
                .choice(defaults.tier3Scope()));
    if (policy.ceilingNs() > 0 && policy.floorNs() > policy.ceilingNs()) {
      throw uncertainty.get("floor_ns").error("is above ceiling_ns, so no span could be trusted");
    }
    return new Document(
        (int) root.get("tenant_id").number(0, Tenants.COUNT - 1, Span.ABSENT), policy);
  }

  /** Reads a policy that is meant for this tenant. */
  public static ConfidencePolicy readFor(int tenant, YamlValue root) {
    Document document = read(root);
    if (document.tenant() != Span.ABSENT && document.tenant() != tenant) {
      throw root.get("tenant_id")
          .error("is " + document.tenant() + ", but the policy was given for tenant " + tenant);
    }
    return document.policy();
  }

  public static String write(int tenant, ConfidencePolicy policy) {
    return """
        policy_version: 1
        tenant_id: %s
        clock_quality:
          minimum: %s
          degraded_mode: %s
        uncertainty:
          floor_ns: %s
          ceiling_ns: %s
        timestamp_sources:
          trusted: %s
          untrusted_action: %s
        ambiguity_threshold:
          override_ns: %s
          tie_break: %s
        sampling:
          tier3_scope: %s
        """
        .formatted(
            tenant,
            policy.minimum(),
            policy.degradedMode(),
            policy.floorNs(),
            policy.ceilingNs(),
            new TreeSet<>(policy.trusted()),
            policy.untrustedAction(),
            policy.overrideNs(),
            policy.tieBreak(),
            policy.tier3Scope());
  }

  private static Set<TimestampSource> trusted(YamlValue list) {
    if (!list.isPresent()) {
      return ConfidencePolicy.DEFAULT.trusted();
    } else if (list.list().isEmpty()) {
      throw list.error("must name at least one source");
    }
    return list.list().stream()
        .map(source -> source.choice(TimestampSource.class))
        .collect(Collectors.toUnmodifiableSet());
  }
}
