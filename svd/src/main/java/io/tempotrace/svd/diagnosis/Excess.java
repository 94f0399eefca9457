package io.tempotrace.svd.diagnosis;

import io.tempotrace.svd.baseline.Usual;
import io.tempotrace.svd.request.Phase;

/**
 * One phase's time in the part of a request that missed its objective, beside its baseline.
 *
 * @param usual in nanoseconds; may be unknown
 */
public record Excess(Phase phase, long observedNs, Usual usual) {
  /** All of the phase, where nothing is known of it. */
  public long excessNs() {
    return usual.isKnown() ? Math.max(0, observedNs - Math.round(usual.value())) : observedNs;
  }

  /** The excess that ordinary scatter does not account for. */
  long clearNs() {
    return usual.isKnown() ? Math.max(0, excessNs() - Math.round(2 * usual.sigma())) : observedNs;
  }
}
