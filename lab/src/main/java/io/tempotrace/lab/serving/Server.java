package io.tempotrace.lab.serving;

import com.google.protobuf.ByteString;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.query.statistics.Sample;
import io.tempotrace.svd.request.Signals;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;

/** A deployment with an objective, which serves one traced request at a time. */
public final class Server {
  private static final int CALIBRATION_RUNS = 100;
  private static final double MEETING_SHARE = 0.95;
  private static final long REQUEST_GAP_NS = 10_000_000_000L;

  private final Deployment deployment;
  private final String service;
  private final SplittableRandom random;
  private final double slack;
  private long nextStartNs;

  /** Its objective is the multiple of a request's time alone that 95% of healthy ones meet. */
  public Server(Deployment deployment, String service, long startNs, long seed) {
    this.deployment = deployment;
    this.service = service;
    this.nextStartNs = startNs;
    this.random = new SplittableRandom(seed);
    Sample slowdowns = new Sample();
    for (int run = 0; run < CALIBRATION_RUNS; run++) {
      Journey journey = Engine.run(deployment, List.of(), random.nextLong());
      slowdowns.add(journey.latencyMs() / journey.aloneMs());
    }
    this.slack = slowdowns.quantile(MEETING_SHARE);
  }

  public Deployment deployment() {
    return deployment;
  }

  /** A request with no fault, which may still miss its objective by chance. */
  public Served healthy() {
    long seed = random.nextLong();
    return record(Engine.run(deployment, List.of(), seed), Set.of(), seed);
  }

  /** Empty unless these faults make the request miss an objective that it otherwise meets. */
  Optional<Incident> inject(List<Fault> faults, Difficulty difficulty, Set<Quirk> quirks) {
    long seed = random.nextLong();
    Journey journey = Engine.run(deployment, faults, seed);
    if (journey.latencyMs() < sloMs(journey) + 0.01
        || latencyMs(List.of(), seed) > sloMs(journey)) {
      return Optional.empty();
    }
    Fault costliest =
        Collections.min(
            faults,
            Comparator.comparingDouble(
                removed ->
                    latencyMs(
                        faults.stream().filter(fault -> !fault.equals(removed)).toList(), seed)));
    return Optional.of(
        new Incident(
            this,
            record(journey, quirks, seed),
            costliest.cause(),
            difficulty,
            faults,
            quirks,
            Math.round(1e6 * journey.suspendedMs())));
  }

  private double latencyMs(List<Fault> faults, long seed) {
    return Engine.run(deployment, faults, seed).latencyMs();
  }

  private double sloMs(Journey journey) {
    return Math.ceil(slack * journey.aloneMs());
  }

  private Served record(Journey journey, Set<Quirk> quirks, long seed) {
    TraceId id = OtlpIds.derivedTrace(service + "/" + nextStartNs + "/" + seed);
    byte[] otlp =
        new SpanWriter(deployment, journey, quirks, id, nextStartNs).write(service, sloMs(journey));
    nextStartNs += REQUEST_GAP_NS;
    double unknown = Double.NaN;
    double evictionsPerSecond = 1000 * journey.evictions() / journey.endMs();
    return new Served(
        id,
        ByteString.copyFrom(otlp),
        quirks.contains(Quirk.NO_GPU_GAUGES)
            ? Signals.UNKNOWN
            : new Signals(
                unknown,
                unknown,
                unknown,
                unknown,
                unknown,
                evictionsPerSecond,
                journey.headroom()));
  }
}
