package io.tempotrace.gateway.fabric;

import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.delay.Load;
import io.tempotrace.collector.delay.PathDelay;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.gateway.hops.HopTable;
import io.tempotrace.store.records.NumberRows;
import io.tempotrace.store.table.Engine;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The rows behind the view {@code path_delays}, and how they are packed into numbers. */
public final class PathTable {
  public static final String VIEW = "path_delays";
  private static final List<String> HOPS = IntStream.range(0, 12).mapToObj(i -> "hop" + i).toList();
  public static final List<String> COLUMNS =
      Stream.concat(
              Stream.of(
                  "first_seen",
                  "last_seen",
                  "source_high",
                  "source_low",
                  "destination_high",
                  "destination_low",
                  "transport",
                  "packets",
                  "drops",
                  "shortest",
                  "mean",
                  "longest",
                  "depth",
                  "hops",
                  "complete",
                  "timed"),
              HOPS.stream())
          .toList();

  private PathTable() {}

  public static List<byte[]> batches(List<PathDelay> paths, NumberRows rows) {
    List<byte[]> batches = new ArrayList<>();
    for (PathDelay path : paths) {
      Flow flow = path.flow();
      Load delay = path.delay();
      List<PathDelay.Step> steps = path.steps();
      rows.put(delay.firstNs()).put(delay.lastNs());
      rows.put(flow.source().high()).put(flow.source().low());
      rows.put(flow.destination().high()).put(flow.destination().low());
      rows.put(
          (long) flow.protocol() << 32 | (long) flow.sourcePort() << 16 | flow.destinationPort());
      rows.put(delay.reports()).put(delay.drops());
      rows.put(delay.minNs()).put(delay.meanNs()).put(delay.maxNs()).put(delay.maxDepth());
      rows.put(steps.size()).put(path.complete() ? 1 : 0).put(path.timed() ? 1 : 0);
      for (int i = 0; i < HOPS.size(); i++) {
        rows.put(
            i < steps.size()
                ? steps.get(i).switchId() << 32 | (steps.get(i).egressPort() & 0xFFFF_FFFFL)
                : 0);
      }
      if (rows.isFull()) {
        batches.add(rows.take());
      }
    }
    batches.add(rows.take());
    return batches;
  }

  /** The view's query, without its {@code FROM}. */
  public static String select(FabricNames names) {
    String id = "((hop >> 32) & 4294967295)";
    String name =
        names.switchNames().entrySet().stream()
            .map(each -> " WHEN " + each.getKey() + " THEN " + Engine.quote(each.getValue()))
            .collect(
                Collectors.joining(
                    "",
                    "CASE " + id + " WHEN 4294967295 THEN '?'",
                    " ELSE 'switch-' || " + id + " END"));
    return """
        SELECT first_seen AS start_ns, last_seen AS end_ns, make_timestamp(last_seen // 1000) AS end_time,
          %s AS src_addr, %s AS dst_addr, (transport >> 32)::INTEGER AS protocol,
          ((transport >> 16) & 65535)::INTEGER AS src_port, (transport & 65535)::INTEGER AS dst_port,
          list_aggregate(list_transform([%s][1:hops], lambda hop:
            %s || coalesce('/port' || nullif(hop & 4294967295, 4294967295), '')), 'string_agg', ' > ') AS path,
          hops::INTEGER AS hop_count, complete = 1 AS complete, packets, drops,
          CASE WHEN longest > 0 THEN mean END AS delay_ns, CASE WHEN longest > 0 THEN shortest END AS min_delay_ns,
          nullif(longest, 0) AS max_delay_ns, nullif(depth, -1)::INTEGER AS max_queue_depth,
          CASE timed WHEN 1 THEN 'int' ELSE 'sflow' END AS basis, CASE timed WHEN 1 THEN %d ELSE %d END AS bound_ns
        """
        .formatted(
            HopTable.address("source"),
            HopTable.address("destination"),
            String.join(", ", HOPS),
            name,
            Tadc.INT_BOUND_NS,
            Tadc.SFLOW_BOUND_NS);
  }
}
