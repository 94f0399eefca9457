package io.tempotrace.lab.serving;

import static java.util.Objects.requireNonNull;

import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.diagnosis.Blame;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.request.Request;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Incidents on a fleet, each with the evidence that the product gathers from its spans. */
public final class Corpus {
  public static final int INCIDENTS_PER_STALL = 18;
  private static final int HISTORY = 60;

  /** The rules' {@code blame} is kept, since the model takes it as an input. */
  public record Case(Incident incident, Evidence evidence, Blame blame) {
    public Example example() {
      return Example.of(evidence, blame, incident.cause());
    }
  }

  private final Fleet fleet;
  private final Map<Server, Baselines> baselines = new HashMap<>();

  public Corpus(Deployment.Side side, int servers, long seed) {
    this(side, servers, HISTORY, seed);
  }

  /** Each server's baselines are learnt from {@code history} requests with no fault. */
  public Corpus(Deployment.Side side, int servers, int history, long seed) {
    this.fleet = new Fleet(side, servers, "simulated-llm", Recorder.EPOCH_NS, seed);
    for (Server server : fleet.servers()) {
      for (int i = 0; i < history; i++) {
        learnHealthy(server);
      }
    }
  }

  public void learnHealthy(Server server) {
    Request request = server.healthy().read();
    baselines
        .computeIfAbsent(server, unused -> new Baselines())
        .learn(request, Miss.of(request, List.of()).isPresent());
  }

  public List<Case> incidents(int count) {
    return fleet.incidents(count).stream().map(this::examine).toList();
  }

  /** Stalls in front of the server, for which the right answer is unknown. */
  public List<Case> unexplained(int count) {
    return Stream.generate(() -> examine(fleet.incident(Cause.UNKNOWN, Difficulty.PLAIN)))
        .limit(count)
        .toList();
  }

  /** To train on: so many incidents, and a few stalls in front that are labelled unknown. */
  public List<Example> examples(int count) {
    return Stream.concat(
            incidents(count).stream(), unexplained(count / INCIDENTS_PER_STALL).stream())
        .map(Case::example)
        .toList();
  }

  public Evidence evidence(Server server, Request request) {
    return Evidence.gather(
        request, Miss.of(request, List.of()).orElseThrow(), requireNonNull(baselines.get(server)));
  }

  /** How many requests were run under a fault so far. */
  public int attempts() {
    return fleet.attempts();
  }

  private Case examine(Incident incident) {
    Evidence evidence = evidence(incident.server(), incident.served().read());
    return new Case(incident, evidence, Blame.of(evidence));
  }
}
