package io.tempotrace.lab.simulator;

import java.util.stream.IntStream;

/**
 * How a job's ranks are split, and where they run. Tensor-parallel ranks are neighbours, then
 * data-parallel ones, then pipeline stages.
 */
public record Layout(int data, int pipeline, int tensor, int ranksPerHost, int hostsPerRack) {
  public Layout {
    if (IntStream.of(data, pipeline, tensor, ranksPerHost, hostsPerRack).anyMatch(n -> n < 1)
        || (double) data * pipeline * tensor > 1 << 20) {
      throw new IllegalArgumentException(
          "each size must be at least 1, and a job has at most 1,048,576 ranks");
    }
  }

  public int ranks() {
    return data * pipeline * tensor;
  }

  public int hosts() {
    return (ranks() + ranksPerHost - 1) / ranksPerHost;
  }

  public int rank(int replica, int stage, int shard) {
    return (stage * data + replica) * tensor + shard;
  }

  public int hostOf(int rank) {
    return rank / ranksPerHost;
  }

  public static String hostName(int host) {
    return "h" + host;
  }

  public static int hostNumber(String name) {
    return Integer.parseInt(name.substring(1));
  }

  public String rackName(int host) {
    return "r" + host / hostsPerRack;
  }
}
