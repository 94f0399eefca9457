package io.tempotrace.p4.pipeline;

/** How a switch's P4Runtime server wants the compiler's output. */
public enum Packing {
  BMV2,
  /** Tofino under Stratum. */
  STRATUM,
  /** Tofino under Intel's bf_switchd. */
  INTEL
}
