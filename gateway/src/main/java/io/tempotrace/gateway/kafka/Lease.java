package io.tempotrace.gateway.kafka;

import io.tempotrace.gateway.cluster.Cluster;
import java.time.Duration;

/**
 * Leadership goes with partition 0 of the spans' topic, and lasts only while the group keeps
 * accepting our commits: a paused or cut-off writer is not told that it has lost the partition.
 */
final class Lease {
  static final long RENEW_NS = 1_000_000_000L;

  private final Cluster cluster;
  private final long lastsNs;
  private long renewedNs;

  Lease(Cluster cluster, Duration session) {
    this.cluster = cluster;
    this.lastsNs = session.toNanos();
  }

  /** {@code askedNs} is from before the commit was sent. */
  synchronized void renew(long askedNs, long nowNs) {
    renewedNs = askedNs;
    cluster.setLeading(nowNs - renewedNs < lastsNs);
  }

  synchronized void check(long nowNs) {
    if (nowNs - renewedNs >= lastsNs) {
      end();
    }
  }

  synchronized void end() {
    cluster.setLeading(false);
  }
}
