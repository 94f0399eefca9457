package io.tempotrace.lab.fabric;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.lab.simulator.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Carries a job's transfers over a leaf-spine: one flow for each pair of ranks, placed by ECMP. */
public final class Traffic implements Network {
  private static final int PACKET_BYTES = 4096;
  private static final double BYTES_PER_NS = 50;
  private static final double IDLE_QUEUE_NS = 300;
  private static final double BURSTS = 0.02;
  private static final double BURST_NS = 10_000;

  /** From then on, bulk data through the port takes that many times as long, behind this queue. */
  public record Throttle(LeafSpine.Port port, long fromNs, double slowdown, long queueNs) {}

  /**
   * The state of the fabric.
   *
   * @param rehashNs when ECMP places every flow anew
   * @param busyNs the mean queues that other jobs keep up
   */
  public record Conditions(
      long ecmpSeed,
      long rehashNs,
      Map<LeafSpine.Port, Long> busyNs,
      @Nullable Throttle throttle) {}

  /** A transfer that left by a port. */
  public record Use(LeafSpine.Port port, CollectiveOp op) {}

  private final LeafSpine fabric;
  private final Conditions conditions;
  private final Reporter reporter;
  private final SplittableRandom random;
  private final List<Use> uses = new ArrayList<>();

  public Traffic(LeafSpine fabric, Conditions conditions, Reporter reporter, long seed) {
    this.fabric = fabric;
    this.conditions = conditions;
    this.reporter = reporter;
    this.random = new SplittableRandom(seed);
  }

  public List<Use> uses() {
    return Collections.unmodifiableList(uses);
  }

  @Override
  public long carry(Transfer transfer) {
    boolean send = transfer.op().pointToPoint();
    int size = transfer.ranks().length;
    double slowdown = 1;
    for (int to = send ? 1 : 0; to < size; to++) {
      for (LeafSpine.Step step : pathTo(transfer, to)) {
        uses.add(new Use(step.exit(), transfer.op()));
        Throttle throttle = throttleAt(step.exit(), transfer);
        if (throttle != null && transfer.op() != CollectiveOp.BARRIER) {
          slowdown = throttle.slowdown();
        }
      }
    }
    long tookNs = Math.round((double) transfer.idealNs() * slowdown);
    for (int to = send ? 1 : 0; to < size; to++) {
      sample(transfer, to, tookNs);
    }
    return tookNs + (send ? tailNs(transfer, 1) : 0);
  }

  /**
   * A stream of packets meets the mean queue, so a send is not held up by one packet's bad luck.
   */
  @Override
  public long tailNs(Transfer transfer, int position) {
    // Ranks behind the first of a host get their data from it.
    int entry = position;
    for (int i = 1; i < transfer.ranks().length && pathTo(transfer, entry).isEmpty(); i++) {
      entry = Math.floorMod(entry - 1, transfer.ranks().length);
    }
    return pathTo(transfer, entry).stream()
        .mapToLong(
            step ->
                step.cableNs()
                    + LeafSpine.SWITCH_NS
                    + (long) IDLE_QUEUE_NS
                    + standingNs(step.exit(), transfer))
        .sum();
  }

  private void sample(Transfer transfer, int to, long tookNs) {
    List<LeafSpine.Step> path = pathTo(transfer, to);
    int source = sourceOf(transfer, to);
    int destination = transfer.ranks()[to];
    double packets = path.isEmpty() ? 0 : (double) transfer.bytes() / PACKET_BYTES;
    for (double at = reporter.nextGap(); at < packets; at += reporter.nextGap()) {
      reporter.packet(
          fabric.layout.hostOf(source),
          fabric.layout.hostOf(destination),
          0xC000 | (int) (pairHash(source, destination) & 0x3FFF),
          transfer.startNs() + Math.round((double) tookNs * at / packets),
          path,
          path.stream().map(step -> queue(step.exit(), transfer)).toList());
    }
  }

  private Reporter.Queue queue(LeafSpine.Port port, Transfer transfer) {
    double backgroundNs = random.nextDouble() < BURSTS ? BURST_NS : IDLE_QUEUE_NS;
    long waitNs =
        Math.round(
            backgroundNs * random.nextExponential()
                + (double) standingNs(port, transfer) * random.nextDouble(0.2, 1.8));
    Throttle throttle = throttleAt(port, transfer);
    double bytesPerNs = BYTES_PER_NS / (throttle == null ? 1 : throttle.slowdown());
    return new Reporter.Queue(waitNs, Math.round((double) waitNs * bytesPerNs));
  }

  private long standingNs(LeafSpine.Port port, Transfer transfer) {
    Throttle throttle = throttleAt(port, transfer);
    return conditions.busyNs().getOrDefault(port, 0L) + (throttle == null ? 0 : throttle.queueNs());
  }

  private @Nullable Throttle throttleAt(LeafSpine.Port port, Transfer transfer) {
    Throttle throttle = conditions.throttle();
    return throttle != null
            && throttle.port().equals(port)
            && transfer.startNs() >= throttle.fromNs()
        ? throttle
        : null;
  }

  /** Empty within a host. */
  private List<LeafSpine.Step> pathTo(Transfer transfer, int position) {
    int source = sourceOf(transfer, position);
    int destination = transfer.ranks()[position];
    int from = fabric.layout.hostOf(source);
    int to = fabric.layout.hostOf(destination);
    long hash =
        Hashes.mix(
            pairHash(source, destination) + (transfer.startNs() >= conditions.rehashNs() ? 1 : 0));
    return from == to ? List.of() : fabric.path(from, to, Math.floorMod(hash, fabric.spines));
  }

  private long pairHash(int source, int destination) {
    return Hashes.mix(conditions.ecmpSeed() + ((long) source << 32) + destination);
  }

  private static int sourceOf(Transfer transfer, int position) {
    return transfer.ranks()[Math.floorMod(position - 1, transfer.ranks().length)];
  }
}
