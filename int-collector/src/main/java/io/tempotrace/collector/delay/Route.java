package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.core.fabric.Wiring;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One path that a flow was seen to take. */
final class Route {
  /** Stamps that lie this close are taken to come from synchronised clocks. */
  private static final long SYNCHRONISED_NS = 1_000_000;

  final List<Leg> legs;
  final boolean complete;
  private final long[] cableNs;

  final Load latest = new Load();

  /** Since its last row of {@code path_delays}. */
  final Load unwritten = new Load();

  boolean seen;

  Route(List<Leg> legs, FabricNames fabric) {
    this.legs = legs;
    this.cableNs = new long[legs.size()];
    Wiring wiring = fabric.wiring();
    Wiring.Cable entry = fabric.cableAt(legs.get(0).switchId, legs.get(0).ingressPort);
    boolean whole = entry == null || !wiring.isSwitch(entry.to());
    cableNs[0] = entry == null ? 0 : entry.delayNs();
    for (int i = 0; i < legs.size(); i++) {
      Wiring.Cable exit = fabric.cableAt(legs.get(i).switchId, legs.get(i).egressPort);
      if (exit != null) {
        cableNs[i] += exit.delayNs();
        whole &=
            i + 1 < legs.size()
                ? exit.to().equals(fabric.nameOf(legs.get(i + 1).switchId))
                : !wiring.isSwitch(exit.to());
      }
    }
    complete = whole;
  }

  /** By the cables; else by the switches' clocks if they agree; else as the reports arrived. */
  static List<Leg> inOrder(List<Leg> arrived, int parity, FabricNames fabric) {
    for (Leg first : arrived) {
      List<Leg> chain = new ArrayList<>();
      for (Leg leg = first; leg != null && !chain.contains(leg); ) {
        chain.add(leg);
        leg = next(leg, arrived, fabric);
      }
      if (chain.size() == arrived.size()) {
        return chain;
      }
    }
    List<Leg> byTime = new ArrayList<>(arrived);
    byTime.sort(Comparator.comparingLong(leg -> leg.enteredNs[parity]));
    long firstNs = byTime.get(0).enteredNs[parity];
    long spreadNs = byTime.get(byTime.size() - 1).enteredNs[parity] - firstNs;
    return firstNs != Hop.ABSENT && spreadNs >= 0 && spreadNs <= SYNCHRONISED_NS
        ? byTime
        : List.copyOf(arrived);
  }

  private static @Nullable Leg next(Leg from, List<Leg> legs, FabricNames fabric) {
    Wiring.Cable cable = fabric.cableAt(from.switchId, from.egressPort);
    for (int i = 0; cable != null && i < legs.size(); i++) {
      if (fabric.nameOf(legs.get(i).switchId).equals(cable.to())) {
        return legs.get(i);
      }
    }
    return null;
  }

  /** Takes in the interval, and says whether the flow used this path in it. */
  boolean close(long switchNs) {
    boolean all = true;
    for (Leg leg : legs) {
      all &= leg.fresh;
    }
    boolean used = seen || all;
    seen = false;
    if (used) {
      latest.clear();
      for (int i = 0; i < legs.size(); i++) {
        latest.append(legs.get(i).latest, cableNs[i], switchNs);
      }
      unwritten.add(latest);
    }
    return used;
  }

  boolean timed() {
    for (Leg leg : legs) {
      if (leg.latest.timed() > 0) {
        return true;
      }
    }
    return false;
  }

  PathDelay describe(Flow flow, Load delay) {
    return new PathDelay(
        flow,
        legs.stream()
            .map(
                leg ->
                    new PathDelay.Step(
                        leg.switchId, leg.ingressPort, leg.egressPort, leg.latest.copy()))
            .toList(),
        delay.copy(),
        complete,
        timed());
  }
}
