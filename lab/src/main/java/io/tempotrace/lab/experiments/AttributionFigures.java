package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Cells.outOf;
import static io.tempotrace.lab.experiments.Cells.score;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.lab.experiments.CulpritTrials.Setting;
import io.tempotrace.lab.experiments.Experiment.Figure;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.TwoDataCentres.Fault;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Category 3: a fault is injected, and must be the only finding. */
final class AttributionFigures {
  /** The paper's cluster D: 32 racks of 16 hosts with four GPUs. */
  private static final Layout CLUSTER_D = new Layout(64, 4, 8, 4, 16);

  /** Slowed to half, such an operation still takes under 20 us. */
  private static final long SHORT_NS = 9_000;

  private static final Setting PTP = new Setting(ClockModel.PTP, true, 0);
  private static final Setting NTP = new Setting(ClockModel.NTP, true, 0);
  private static final Setting SOFTWARE = new Setting(ClockModel.SOFTWARE, false, 0);
  private static final Setting BARE_NTP = new Setting(ClockModel.NTP, false, 0);

  private AttributionFigures() {}

  static List<Figure> faults(Trials trials) {
    int count = trials.count(12, 200);
    int ablated = trials.count(12, 48);
    long seed = trials.seed();
    CulpritTrials.Tally link = CulpritTrials.links(NTP, count, seed);
    CulpritTrials.Tally rank = CulpritTrials.stragglers(NTP, count, seed);
    CulpritTrials.Tally gaps =
        CulpritTrials.links(new Setting(ClockModel.NTP, true, 0.25), count, seed);
    FabricTrials.Tally ports = trials.fabric().throttled();
    return List.of(
        new Figure(
            "slow link, straggler named alone, on PTP",
            both(PTP, count, seed),
            "12 of 12 (Table 8)"),
        new Figure("on NTP", alone(link) + ", " + alone(rank), ""),
        new Figure("their cost within 15%", cost(link) + ", " + cost(rank), ""),
        new Figure(
            "a quarter of the spans lost: link named, cost within 15%",
            alone(gaps) + ", " + cost(gaps), "F1 0.996, simulated (section 11.3)"),
        new Figure(
            "healthy steps with a finding, on NTP",
            outOf(CulpritTrials.healthy(NTP, count, seed).withFindings, count),
            ""),
        new Figure("(a) NTP, alignment off", both(BARE_NTP, ablated, seed), "4 of 12 (Table 8)"),
        new Figure(
            "(b) software GPU clocks, alignment off",
            both(SOFTWARE, ablated, seed),
            "12 of 12 (Table 8)"),
        new Figure(
            "(c) as (b), operations under 20 us",
            both(SOFTWARE.withLongest(SHORT_NS), ablated, seed),
            "8 of 12 (Table 8)"),
        new Figure(
            "those operations on PTP",
            both(PTP.withLongest(SHORT_NS), ablated, seed),
            "F1 1.00 (Table 6)"),
        new Figure(
            "(d) no sketch clock",
            "no effect: these findings do not use it; see Exp 2.3",
            "10 of 12 (Table 8)"),
        new Figure(
            "(e) no delay compensation: worst offset error on NTP, mean of Exp 3.2's throttled trials",
            Durations.describe(ports.without.worstOffsetErrorNs())
                + "; "
                + Durations.describe(ports.withInt.worstOffsetErrorNs())
                + " with it",
            "11 of 12 (Table 8)"));
  }

  static List<Figure> fabric(Trials trials) {
    FabricTrials.Tally ports = trials.fabric().throttled();
    FabricTrials.Tally all = trials.fabric().all();
    int others = all.trials - ports.trials;
    return List.of(
        new Figure(
            "throttled port named alone, with INT",
            outOf(ports.withInt.right, ports.trials),
            "12 of 12 (Table 5)"),
        new Figure(
            "without INT: its cable alone, among the candidates",
            outOf(ports.without.right, ports.trials)
                + ", "
                + outOf(ports.without.amongCandidates, ports.trials),
            "10 of 12 (Table 5)"),
        new Figure(
            "stragglers and healthy steps right: with, without",
            outOf(all.withInt.right - ports.withInt.right, others)
                + ", "
                + outOf(all.without.right - ports.without.right, others),
            ""),
        new Figure(
            "trials with a wrong finding called certain: with, without",
            all.withInt.wrongButCertain + ", " + all.without.wrongButCertain,
            ""));
  }

  static List<Figure> racks(Trials trials) {
    Function<Setting, String> named =
        setting ->
            alone(CulpritTrials.uplinks(CLUSTER_D, setting, trials.count(6, 48), trials.seed()));
    return List.of(
        new Figure(
            "uplink named alone among 32 racks, on PTP", named.apply(PTP), "12 of 12 (Table 10)"),
        new Figure(
            "clocks within 1.8 us, alignment off",
            named.apply(SOFTWARE),
            "boundary spine 11, one grandmaster 9 of 12 (Table 10)"),
        new Figure(
            "NTP: alignment off, on",
            named.apply(BARE_NTP) + ", " + named.apply(NTP),
            "3 of 12 (Table 10)"));
  }

  static List<Figure> dataCentres(Trials trials) {
    int count = trials.count(50, 400);
    // The default seed must be one that the thresholds were not tuned on.
    long seed = trials.seed() + 90_209;
    Map<Fault, CrossDcTrials.Tally> severe = CrossDcTrials.run(count, 2, 20, seed);
    Map<Fault, CrossDcTrials.Tally> mild = CrossDcTrials.run(count, 1.3, 2, seed);
    Function<Fault, String> f1 =
        fault ->
            score(requireNonNull(severe.get(fault)).f1())
                + ", "
                + score(requireNonNull(mild.get(fault)).f1());
    return List.of(
        new Figure(
            "F1 of " + count + " trials a fault: slowed 2 to 20 times, 1.3 to 2 times",
            score(CrossDcTrials.overall(severe).f1())
                + ", "
                + score(CrossDcTrials.overall(mild).f1()),
            "0.95 (Table 11)"),
        new Figure("WAN congestion", f1.apply(Fault.WAN_CONGESTION), "1.00 (Table 11)"),
        new Figure("KV transfer stall", f1.apply(Fault.KV_TRANSFER_STALL), "1.00 (Table 11)"),
        new Figure("decode saturation", f1.apply(Fault.DECODE_SATURATION), "0.93 (Table 11)"),
        new Figure("dropped context", f1.apply(Fault.CONTEXT_DROPPED), "0.93 (Table 11)"),
        new Figure("grandmaster failover", f1.apply(Fault.GRANDMASTER_FAILOVER), "0.86 (Table 11)"),
        new Figure(
            "healthy requests with a finding",
            outOf(count - requireNonNull(severe.get(Fault.NONE)).found, count),
            ""));
  }

  private static String both(Setting setting, int count, long seed) {
    return alone(CulpritTrials.links(setting, count, seed))
        + ", "
        + alone(CulpritTrials.stragglers(setting, count, seed));
  }

  private static String alone(CulpritTrials.Tally tally) {
    return outOf(tally.rightAlone, tally.trials);
  }

  private static String cost(CulpritTrials.Tally tally) {
    return outOf(tally.costWithin15Percent, tally.trials);
  }
}
