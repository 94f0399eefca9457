package io.tempotrace.core.policy;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.clock.ClockHistory;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Gives a span with no annotation its host's bound, then applies its tenant's policy. */
public record PolicyGate(IntFunction<ConfidencePolicy> policies, ClockHistory history)
    implements ClockGate {
  @Override
  public Verdict judge(
      int tenant, @Nullable String node, long startNs, long endNs, @Nullable ClockClaim declared) {
    ClockClaim claim = declared != null ? declared : history.claimFor(node, startNs, endNs);
    ConfidencePolicy policy = policies.apply(tenant);
    return new Verdict(
        policy.apply(claim),
        !claim.bounded() ? null : declared != null ? "span" : "agent",
        policy.refusal(claim));
  }
}
