package io.tempotrace.gateway.udp;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.udp.BadDatagramException;
import io.tempotrace.formats.udp.Datagram;
import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.config.UdpOptions;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every tenant's senders, their files, and the metrics that tell of them. Thread-safe. */
public final class SenderBook {
  private static final Logger LOG = LoggerFactory.getLogger(SenderBook.class);
  private static final long WARN_EVERY_NS = 60_000_000_000L;

  private final List<Senders> senders = new ArrayList<>();
  private final List<SenderFile> files = new ArrayList<>();
  private final Set<Integer> heard = ConcurrentHashMap.newKeySet();
  private final Map<List<Object>, Counter> drops = new ConcurrentHashMap<>();
  private final Map<Enum<?>, Long> warnedNs = new ConcurrentHashMap<>();
  private final MeterRegistry registry;
  private final LongSupplier clockMs;

  public SenderBook(Path folder, UdpOptions options, LongSupplier clockMs, MeterRegistry registry) {
    this.registry = registry;
    this.clockMs = clockMs;
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      SenderFile file = new SenderFile(folder.resolve("tenant-" + tenant + ".json"));
      files.add(file);
      senders.add(new Senders(options, file.load(nowNs() + options.maxAge().toNanos())));
    }
  }

  /** Call once nothing arrives or is being stored. */
  public void save() {
    for (int tenant : heard) {
      try {
        files.get(tenant).save(of(tenant).save());
      } catch (IOException e) {
        LOG.warn(
            "cannot save the UDP senders of tenant {}; their counts will start anew", tenant, e);
      }
    }
  }

  /** Forgets who the tenant's senders were, but not up to when a datagram may be a replay. */
  public void forget(int tenant) {
    try {
      files.get(tenant).keepOnly(of(tenant).forget());
    } catch (IOException e) {
      throw new StoreException("cannot delete the UDP senders of tenant " + tenant, e);
    }
  }

  Senders of(int tenant) {
    return senders.get(tenant);
  }

  /** Whether the datagram's records are new, and so to be stored. */
  boolean arrived(Datagram datagram, boolean signed, Object address) {
    int tenant = datagram.sender().tenant();
    if (!heard.contains(tenant) && heard.add(tenant)) {
      register(tenant);
    }
    Senders.Outcome outcome = of(tenant).arrived(datagram, signed, nowNs());
    if (outcome == Senders.Outcome.STALE || outcome == Senders.Outcome.TOO_MANY_SENDERS) {
      drops
          .computeIfAbsent(
              List.of(tenant, outcome),
              key ->
                  registry.counter(
                      "tempotrace.udp.datagrams.refused",
                      "tenant",
                      Integer.toString(tenant),
                      "reason",
                      Labels.of(outcome)))
          .increment();
      warn(
          outcome,
          address,
          outcome == Senders.Outcome.STALE
              ? "its time is further than udp.max_age from ours, or it may be a replay; check the sender's clock"
              : "its tenant has udp.max_senders live senders already");
    }
    return outcome == Senders.Outcome.NEW;
  }

  /** Counts a datagram that cannot be put down to any tenant. */
  void dropped(BadDatagramException bad, Object address) {
    drops
        .computeIfAbsent(
            List.of(bad.fault()),
            key ->
                registry.counter(
                    "tempotrace.udp.datagrams.dropped", "reason", Labels.of(bad.fault())))
        .increment();
    warn(bad.fault(), address, String.valueOf(bad.getMessage()));
  }

  void foreignHeaders(int tenant, long count) {
    if (count > 0) {
      Guard.foreignHeaders(registry, tenant).increment((double) count);
    }
  }

  /** Rules out a replay, after a crash, of all that has arrived. For the writer's thread. */
  void cover(int tenant) throws IOException {
    files.get(tenant).cover(of(tenant).newestNs());
  }

  private void warn(Enum<?> kind, Object address, String why) {
    warn(kind, () -> "dropped a datagram from " + address + ": " + why);
  }

  /** Logs each kind of trouble once a minute. */
  void warn(Enum<?> kind, Supplier<String> message) {
    Long last = warnedNs.get(kind);
    if (last == null || nowNs() - last >= WARN_EVERY_NS) {
      warnedNs.put(kind, nowNs());
      LOG.warn("{} (said at most once a minute)", message.get());
    }
  }

  private void register(int tenant) {
    String label = Integer.toString(tenant);
    Map.<String, ToLongFunction<Counts>>of(
            "stored",
            Counts::stored,
            "duplicate",
            Counts::duplicate,
            "rejected",
            Counts::rejected,
            "refused",
            Counts::refused)
        .forEach(
            (outcome, count) ->
                FunctionCounter.builder(
                        "tempotrace.udp.records",
                        of(tenant),
                        all -> (double) count.applyAsLong(all.totals()))
                    .tags("tenant", label, "outcome", outcome)
                    .register(registry));
    // A gauge, since it falls when a late datagram fills a gap.
    Gauge.builder("tempotrace.udp.lost.records", of(tenant), all -> (double) all.totals().lost())
        .tag("tenant", label)
        .register(registry);
    Gauge.builder("tempotrace.udp.senders", of(tenant), Senders::size)
        .tag("tenant", label)
        .register(registry);
  }

  private long nowNs() {
    return clockMs.getAsLong() * 1_000_000;
  }
}
