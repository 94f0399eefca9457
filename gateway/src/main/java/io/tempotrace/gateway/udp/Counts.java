package io.tempotrace.gateway.udp;

/**
 * What became of a sender's records, or of all a tenant's.
 *
 * @param sent as far as datagrams and heartbeats have told
 * @param received each record once
 * @param rejected unusable, or against the tenant's policy
 * @param refused over the quota, or the store was full or broken
 */
record Counts(long sent, long received, long stored, long duplicate, long rejected, long refused) {
  static final Counts ZERO = new Counts(0, 0, 0, 0, 0, 0);

  Counts plus(Counts more) {
    return new Counts(
        sent + more.sent,
        received + more.received,
        stored + more.stored,
        duplicate + more.duplicate,
        rejected + more.rejected,
        refused + more.refused);
  }

  long missing() {
    return sent - received;
  }

  /** On their way to the disk. */
  long pending() {
    return received - stored - rejected - refused;
  }

  long lost() {
    return missing() + rejected + refused;
  }
}
