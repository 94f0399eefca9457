package io.tempotrace.core.policy;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How far a tenant trusts timestamps, as in section 10.2 of the paper.
 *
 * @param ceilingNs 0 for none
 * @param overrideNs replaces the sum of two uncertainties as the gap that orders them; 0 for none
 */
public record ConfidencePolicy(
    ClockQuality minimum,
    DegradedMode degradedMode,
    long floorNs,
    long ceilingNs,
    Set<TimestampSource> trusted,
    UntrustedAction untrustedAction,
    long overrideNs,
    TieBreak tieBreak,
    Tier3Scope tier3Scope) {

  public static final ConfidencePolicy DEFAULT =
      new ConfidencePolicy(
          ClockQuality.OK,
          DegradedMode.CONTINUE,
          0,
          0,
          Set.of(TimestampSource.values()),
          UntrustedAction.DEGRADE,
          0,
          TieBreak.SVC,
          Tier3Scope.TENANT_ONLY);

  /** What happens while a clock is DEGRADED. */
  public enum DegradedMode {
    CONTINUE,
    SUSPEND_ALERTING,
    SVC_ONLY
  }

  public enum UntrustedAction {
    DEGRADE,
    REJECT
  }

  /** What orders two spans when nothing proves their order. */
  public enum TieBreak {
    SVC,
    PHYSICAL
  }

  public enum Tier3Scope {
    TENANT_ONLY,
    CLUSTER
  }

  /** The claim as this policy sees it. Applying it again changes nothing. */
  public ClockClaim apply(ClockClaim claim) {
    long boundNs =
        claim.bounded() ? Math.max(claim.uncertaintyNs(), floorNs) : ClockClaim.UNBOUNDED;
    ClockQuality quality =
        isAboveCeiling(boundNs)
            ? ClockQuality.UNKNOWN
            : trusted.contains(claim.source())
                ? claim.quality()
                : claim.quality().worse(ClockQuality.DEGRADED);
    return boundNs == claim.uncertaintyNs() && quality == claim.quality()
        ? claim
        : new ClockClaim(claim.source(), quality, boundNs);
  }

  /** Why a span with this claim is rejected, or null if it is kept. */
  public @Nullable String refusal(ClockClaim claim) {
    if (untrustedAction != UntrustedAction.REJECT) {
      return null;
    } else if (!trusted.contains(claim.source())) {
      return "the tenant's policy does not trust the timestamp source " + claim.source();
    } else if (isAboveCeiling(claim.uncertaintyNs())) {
      return "its uncertainty is above the policy's ceiling of " + ceilingNs + " ns";
    }
    return claim.quality().atLeast(minimum)
        ? null
        : "its clock quality " + claim.quality() + " is below the policy's minimum " + minimum;
  }

  /** Whether a claim that has been through {@link #apply} may order spans across nodes. */
  public boolean trusts(ClockClaim claim) {
    return claim.quality().atLeast(minimum) && !allowsOnlySketches(claim);
  }

  public boolean allowsOnlySketches(ClockClaim claim) {
    return degradedMode == DegradedMode.SVC_ONLY && claim.quality() == ClockQuality.DEGRADED;
  }

  public boolean suspendsAlerting(ClockClaim claim) {
    return degradedMode == DegradedMode.SUSPEND_ALERTING
        && claim.quality() == ClockQuality.DEGRADED;
  }

  private boolean isAboveCeiling(long boundNs) {
    return ceilingNs > 0 && (boundNs > ceilingNs || boundNs == ClockClaim.UNBOUNDED);
  }
}
