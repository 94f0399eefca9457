package io.tempotrace.gateway.config;

import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.store.records.Retention;
import java.time.Duration;

/**
 * The {@code fabric} section.
 *
 * @param congestedNs the mean queueing from which a port counts as congested
 */
public record FabricOptions(
    int maxFlows, int maxPorts, long congestedNs, Tadc.Options tadc, Retention retention) {
  static FabricOptions of(YamlValue section) {
    section.only(
        "max_flows",
        "max_ports",
        "congested_ns",
        "history",
        "history_entries",
        "stale_after",
        "stale_bound_ns",
        "retention",
        "max_size");
    Tadc.Options usual = Tadc.Options.DEFAULT;
    return new FabricOptions(
        (int) section.get("max_flows").number(1, 10_000_000, 16_384),
        (int) section.get("max_ports").number(1, 1_000_000, 16_384),
        section.get("congested_ns").number(1, 60_000_000_000L, 10_000),
        new Tadc.Options(
            section
                .get("history")
                .duration(Duration.ofSeconds(1), Duration.ofHours(1), usual.history()),
            (int) section.get("history_entries").number(1_000, 100_000_000, usual.historyEntries()),
            section
                .get("stale_after")
                .duration(Duration.ofMillis(100), Duration.ofMinutes(1), usual.staleAfter()),
            section
                .get("stale_bound_ns")
                .number(Tadc.SFLOW_BOUND_NS, 1_000_000_000, usual.staleBoundNs())),
        new Retention(
            section
                .get("retention")
                .duration(Duration.ofSeconds(1), Duration.ofDays(3650), Duration.ofHours(24)),
            section.get("max_size").size(1 << 20, 1L << 50, 2L << 30)));
  }
}
