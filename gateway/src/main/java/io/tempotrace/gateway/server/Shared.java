package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.gateway.access.Tokens;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.policy.Policies;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.table.Place;
import java.util.function.Supplier;

/**
 * What every {@link Feature} may build on.
 *
 * @param tokens those in force now; the same object until they are reloaded
 * @param reads for short blocking requests
 */
record Shared(
    GatewayConfig config,
    MeterRegistry registry,
    SpanStore store,
    Ingest ingest,
    Policies policies,
    ClockHistory clocks,
    Supplier<Tokens> tokens,
    Workers reads,
    AuditLog audit,
    Cluster cluster) {

  /** Where the table of this name lies. */
  Place place(String name) {
    return place(cluster, store, name);
  }

  static Place place(Cluster cluster, SpanStore store, String name) {
    return new Place(
        cluster.own(name),
        cluster.isShared(),
        () -> cluster.others(name),
        cluster::leads,
        store::hasRoom);
  }
}
