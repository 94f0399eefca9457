package io.tempotrace.core.udp;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;

/**
 * One run of one sending process, as each of its datagrams names it. An empty name is not given.
 *
 * @param startedNs UTC; with the id it tells a restarted sender, which counts from 0 again
 * @param dc {@link Span#ABSENT} for the gateway's own
 */
public record Sender(
    int tenant, long id, long startedNs, int dc, String node, String service, String rack) {
  public Sender {
    Tenants.check(tenant);
    if (dc < Span.ABSENT || dc > 15) {
      throw new IllegalArgumentException("a data centre is a number from 0 to 15, not " + dc);
    }
  }
}
