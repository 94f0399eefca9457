package io.tempotrace.core.clock;

import org.jspecify.annotations.Nullable;

/** Has the last word on a span's clock claim as the span arrives. */
public interface ClockGate {
  /** Takes every claim as it is. */
  ClockGate OPEN = (tenant, node, startNs, endNs, declared) -> Verdict.asDeclared(declared);

  /**
   * Decides what is stored for one span.
   *
   * @param declared null when the span carries no annotation
   */
  Verdict judge(
      int tenant, @Nullable String node, long startNs, long endNs, @Nullable ClockClaim declared);

  /**
   * The claim to store, or why the span is refused.
   *
   * @param boundFrom who gave the bound, or null where there is none
   */
  record Verdict(ClockClaim claim, @Nullable String boundFrom, @Nullable String refusal) {
    private static final Verdict UNANNOTATED = new Verdict(ClockClaim.NONE, null, null);

    public static Verdict asDeclared(@Nullable ClockClaim declared) {
      return declared == null
          ? UNANNOTATED
          : new Verdict(declared, declared.bounded() ? "span" : null, null);
    }
  }
}
