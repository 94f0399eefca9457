package io.tempotrace.gateway.proxy;

/** How an exchange ended. */
enum Outcome {
  /** The upstream's whole answer was passed on, whatever its status. */
  ANSWERED,
  /** The caller left first. */
  CANCELLED,
  /** The upstream could not be reached, or gave no answer. */
  UPSTREAM_FAILED,
  TIMED_OUT,
  /** The upstream's answer broke off. */
  CUT,
  /** The route was at its limit, or the request cannot be passed on. */
  REFUSED
}
