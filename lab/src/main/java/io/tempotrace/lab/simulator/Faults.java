package io.tempotrace.lab.simulator;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What is wrong with a simulated job.
 *
 * @param slowRanks how many times longer each of these takes to compute
 * @param slowLinks how many times longer a transfer takes over {@code h3/port0} or {@code
 *     r1/uplink}
 */
public record Faults(Map<Integer, Double> slowRanks, Map<String, Double> slowLinks) {
  public static final Faults NONE = new Faults(Map.of(), Map.of());

  /** The slowest link that the ranks' data must cross sets the pace. */
  double slowdownAmong(int[] ranks, Layout layout) {
    int[] hosts =
        slowLinks.isEmpty()
            ? new int[0]
            : Arrays.stream(ranks).map(layout::hostOf).distinct().toArray();
    List<String> racks = Arrays.stream(hosts).mapToObj(layout::rackName).distinct().toList();
    return Stream.concat(
            hosts.length > 1
                ? Arrays.stream(hosts).mapToObj(host -> Layout.hostName(host) + "/port0")
                : Stream.empty(),
            racks.size() > 1 ? racks.stream().map(rack -> rack + "/uplink") : Stream.empty())
        .mapToDouble(link -> slowLinks.getOrDefault(link, 1.0))
        .max()
        .orElse(1);
  }
}
