package io.tempotrace.query.findings;

/** How sure a finding is. */
public enum Confidence {
  /** It holds for every offset that the bounds allow. */
  CERTAIN,
  LIKELY,
  /** The evidence fits another explanation as well. */
  AMBIGUOUS
}
