package io.tempotrace.lab.experiments;

import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.decode.StackMarks;
import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Trace;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.lab.fabric.LeafSpine;
import io.tempotrace.lab.fabric.Reporter;
import io.tempotrace.lab.fabric.Traffic;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.order.ClockContext;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;

/**
 * Throttles a switch port under a simulated job, and checks what the analysis names with the
 * switches' reports and without. The truth is the injection.
 */
public final class FabricTrials {
  private static final List<Layout> LAYOUTS =
      List.of(
          new Layout(2, 4, 4, 2, 2),
          new Layout(4, 4, 4, 2, 4),
          new Layout(4, 4, 8, 4, 4),
          new Layout(8, 2, 4, 4, 2),
          new Layout(8, 4, 8, 8, 4));
  private static final List<ClockModel> CLOCKS =
      List.of(ClockModel.PTP, ClockModel.NTP, ClockModel.DRIFTING);
  private static final List<Case> MIX =
      List.of(
          Case.LEAF_UPLINK,
          Case.SPINE_PORT,
          Case.STRAGGLER,
          Case.LEAF_UPLINK,
          Case.HOST_PORT,
          Case.HEALTHY);
  private static final int STEPS = 2;
  private static final Flow.Address LOOPBACK = Flow.Address.ofV4(0x7F000001);

  public enum Case {
    LEAF_UPLINK,
    SPINE_PORT,
    HOST_PORT,
    STRAGGLER,
    HEALTHY
  }

  /** One packet in {@code oneIn} is reported, and a share {@code loss} of the reports is lost. */
  public record Telemetry(int oneIn, double loss) {}

  /** How one way of analysing did. */
  public static final class Score {
    /** The injected fault was the only finding, and was named alone. */
    public int right;

    public int amongCandidates;
    public int wrongButCertain;
    public int offsets;
    public int outsideInterval;
    private double worstOffsetErrorSumNs;
    private int aligned;

    /** The mean over the trials whose clocks declare nothing. */
    public long worstOffsetErrorNs() {
      return Math.round(worstOffsetErrorSumNs / Math.max(1, aligned));
    }
  }

  public static final class Tally {
    public int trials;
    public final Score withInt = new Score();
    public final Score without = new Score();
  }

  public record Result(Map<Case, Tally> cases, Tally throttled, Tally all, long reports) {}

  private final Telemetry telemetry;
  private final Map<Case, Tally> cases = new EnumMap<>(Case.class);
  private final Tally throttled = new Tally();
  private final Tally all = new Tally();
  private long reports;

  private FabricTrials(Telemetry telemetry) {
    this.telemetry = telemetry;
  }

  public static Result run(int trials, Telemetry telemetry, long seed) {
    FabricTrials run = new FabricTrials(telemetry);
    SplittableRandom random = new SplittableRandom(seed);
    for (int trial = 0; trial < trials; trial++) {
      run.trial(MIX.get(trial % MIX.size()), LAYOUTS.get(trial % LAYOUTS.size()), random.split());
    }
    return new Result(run.cases, run.throttled, run.all, run.reports);
  }

  private void trial(Case kind, Layout layout, SplittableRandom random) {
    LeafSpine fabric = new LeafSpine(layout, 2 << random.nextInt(3), random);
    long jobSeed = random.nextLong();
    Traffic.Conditions conditions = conditions(kind, fabric, layout, jobSeed, random);
    int slowRank = random.nextInt(layout.ranks());
    Faults faults =
        kind == Case.STRAGGLER
            ? new Faults(Map.of(slowRank, random.nextDouble(1.15, 2)), Map.of())
            : Faults.NONE;
    Reporter reporter =
        new Reporter(
            telemetry.oneIn(),
            telemetry.loss(),
            random.nextBoolean() ? 50 : 10_000_000_000L,
            random.nextLong());
    Simulation job =
        Simulation.run(
            shape(layout),
            faults,
            new Traffic(fabric, conditions, reporter, random.nextLong()),
            pick(CLOCKS, random),
            STEPS,
            jobSeed);

    Topology topology = TopologyYaml.read(YamlValue.parse(fabric.yaml()));
    Trace trace = job.asOneTrace();
    Analysis withInt =
        analyse(trace, topology, collect(reporter.received(), topology, fabric, random));
    Analysis without = analyse(trace, topology, FabricDelays.NONE);

    Traffic.Throttle throttle = conditions.throttle();
    List<Tally> tallies =
        new ArrayList<>(List.of(all, cases.computeIfAbsent(kind, unused -> new Tally())));
    Set<String> names =
        throttle == null
            ? Set.of()
            : Set.of(throttle.port().name(), fabric.cableName(throttle.port()));
    Predicate<Finding> straggler =
        finding ->
            kind == Case.STRAGGLER
                && finding.type() == Finding.Type.STRAGGLER
                && finding.ranks().equals(List.of(slowRank));
    Predicate<Finding> among =
        straggler.or(finding -> finding.links().stream().anyMatch(names::contains));
    if (throttle != null) {
      tallies.add(throttled);
    }
    for (Tally tally : tallies) {
      tally.trials++;
      // With reports, only the switch and the port will do. Without, the cable is enough.
      score(
          tally.withInt,
          kind,
          withInt,
          job,
          among,
          straggler.or(
              finding -> throttle != null && throttle.port().name().equals(finding.link())));
      score(
          tally.without,
          kind,
          without,
          job,
          among,
          among.and(finding -> finding.links().size() < 2));
    }
  }

  /**
   * A run with no fault shows which ports the job uses: throttling another would change nothing.
   */
  private static Traffic.Conditions conditions(
      Case kind, LeafSpine fabric, Layout layout, long jobSeed, SplittableRandom random) {
    long ecmpSeed = random.nextLong();
    Traffic dry =
        new Traffic(
            fabric,
            new Traffic.Conditions(ecmpSeed, Long.MAX_VALUE, Map.of(), null),
            Reporter.silent(),
            0);
    long endNs =
        Simulation.run(shape(layout), Faults.NONE, dry, ClockModel.PERFECT, STEPS, jobSeed).endNs();
    List<LeafSpine.Port> used = ports(dry, use -> use.op() != CollectiveOp.BARRIER);
    Map<LeafSpine.Port, Long> busyNs = new HashMap<>();
    for (int i = 0; i < 4; i++) {
      busyNs.put(pick(used, random), random.nextLong(1_000, 4_000));
    }
    // As long a queue as a throttle's, where it delays only transfers that take milliseconds.
    List<LeafSpine.Port> bulkOnly = new ArrayList<>(used);
    bulkOnly.removeAll(
        ports(dry, use -> use.op() != CollectiveOp.ALL_REDUCE && use.op() != CollectiveOp.BARRIER));
    boolean rehash = random.nextInt(4) == 0;
    if (!bulkOnly.isEmpty() && !rehash) {
      busyNs.put(pick(bulkOnly, random), random.nextLong(10_000, 80_000));
    }
    LeafSpine.Kind wanted =
        switch (kind) {
          case LEAF_UPLINK -> LeafSpine.Kind.UPLINK;
          case SPINE_PORT -> LeafSpine.Kind.SPINE;
          case HOST_PORT -> LeafSpine.Kind.HOST;
          case STRAGGLER, HEALTHY -> null;
        };
    boolean late = !rehash && random.nextInt(3) == 0;
    Traffic.Throttle throttle =
        wanted == null
            ? null
            : new Traffic.Throttle(
                pick(used.stream().filter(port -> port.kind() == wanted).toList(), random),
                late ? endNs / STEPS : 0,
                random.nextDouble(1.5, 4),
                random.nextLong(10_000, 80_000));
    return new Traffic.Conditions(
        ecmpSeed, rehash ? endNs * 3 / 4 : Long.MAX_VALUE, busyNs, throttle);
  }

  private static List<LeafSpine.Port> ports(Traffic traffic, Predicate<Traffic.Use> wanted) {
    return traffic.uses().stream().filter(wanted).map(Traffic.Use::port).distinct().toList();
  }

  /** The gateway's own decoder, map and history, with a refresh every 100 ms of simulated time. */
  private Tadc collect(
      List<Reporter.Datagram> datagrams,
      Topology topology,
      LeafSpine fabric,
      SplittableRandom random) {
    FabricNames names = new FabricNames(topology.wiring(), fabric.switchNames());
    DelayMap map = new DelayMap(names, 16_384, 16_384);
    Tadc tadc = new Tadc(topology, names, Tadc.Options.DEFAULT);
    Collector collector =
        new Collector(
            new Reporters(List.of(), Profile.DEFAULT, 1024),
            StackMarks.ANY,
            (report, duplicate) -> map.accept(report));
    long intervalNs = DelayMap.INTERVAL.toNanos();
    long dueNs = Recorder.EPOCH_NS + random.nextLong(intervalNs);
    for (Reporter.Datagram datagram : datagrams) {
      long nowNs = Recorder.EPOCH_NS + datagram.arrivalNs();
      for (; dueNs <= nowNs; dueNs += intervalNs) {
        tadc.refresh(map, dueNs);
      }
      collector.datagram(
          new Cursor(datagram.bytes(), 0, datagram.bytes().length, "the datagram"),
          LOOPBACK,
          nowNs);
    }
    tadc.refresh(map, dueNs);
    reports += datagrams.size();
    return tadc;
  }

  private static Analysis analyse(Trace trace, Topology topology, FabricDelays delays) {
    ClockContext clocks =
        new ClockContext(ConfidencePolicy.DEFAULT, new ClockHistory(), topology, delays);
    return Analysis.of(trace, new AnalysisContext(clocks, Neighbours.NONE, true));
  }

  private static void score(
      Score score,
      Case kind,
      Analysis analysis,
      Simulation job,
      Predicate<Finding> among,
      Predicate<Finding> right) {
    List<Finding> findings = analysis.findings();
    boolean quiet = kind == Case.HEALTHY && findings.isEmpty();
    score.right += quiet || (findings.size() == 1 && right.test(findings.get(0))) ? 1 : 0;
    score.amongCandidates += quiet || findings.stream().anyMatch(among) ? 1 : 0;
    score.wrongButCertain +=
        findings.stream()
                .anyMatch(
                    finding -> !among.test(finding) && finding.confidence() == Confidence.CERTAIN)
            ? 1
            : 0;
    long worstNs = -1;
    for (NodeClock clock : analysis.alignment().clocks()) {
      long trueNs = job.errorAtMiddleNs(clock.node()) - job.errorAtMiddleNs(clock.reference());
      score.offsets++;
      score.outsideInterval += clock.proven().contains(trueNs) ? 0 : 1;
      if (clock.basis() != NodeClock.Basis.DECLARED) {
        worstNs = Math.max(worstNs, Math.abs(clock.offsetNs() - trueNs));
      }
    }
    score.aligned += worstNs < 0 ? 0 : 1;
    score.worstOffsetErrorSumNs += (double) Math.max(0, worstNs);
  }

  private static JobShape shape(Layout layout) {
    return new JobShape(layout, 4, 2, 0.02, 2_000);
  }

  private static <T> T pick(List<T> items, SplittableRandom random) {
    return items.get(random.nextInt(items.size()));
  }
}
