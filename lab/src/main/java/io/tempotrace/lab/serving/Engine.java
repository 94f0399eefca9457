package io.tempotrace.lab.serving;

import io.tempotrace.svd.diagnosis.Cause;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * Continuous batching. Each step gives every decoding sequence a token and its drafts, and shares
 * what is left of the token budget among the prompts. When KV memory runs out, the newest sequence
 * is preempted and later computed again. One request, which arrives at time 0, is traced.
 */
final class Engine {
  private static final double WARM_UP_LATENCIES = 3;
  private static final double CO_TENANT_SLICE_MS = 25;

  private final Deployment deployment;
  private final Conditions conditions;
  private final KvCache cache;
  private final SplittableRandom arrivals;
  private final SplittableRandom longPrompts;
  private final SplittableRandom noise;
  private final PriorityQueue<Sequence> due =
      new PriorityQueue<>(Comparator.comparingDouble(sequence -> sequence.arrivalMs));
  private final Deque<Sequence> waiting = new ArrayDeque<>();
  private final List<Sequence> running = new ArrayList<>();
  private final Sequence traced;
  private final double frontEndMs;
  private final List<Journey.Stay> stays = new ArrayList<>();
  private double nowMs;
  private double lastArrivalMs;
  private double squeezedCapacity = Double.NaN;
  private int longInFlight;
  private int depthAtArrival;
  private int evictions;
  private double headroom = 1;

  private Engine(Deployment deployment, List<Fault> faults, long seed) {
    this.deployment = deployment;
    this.conditions = new Conditions(deployment, faults);
    this.cache = new KvCache(deployment);
    SplittableRandom random = new SplittableRandom(seed);
    this.arrivals = random.split();
    this.longPrompts = random.split();
    this.noise = random.split();
    this.traced = Sequence.ordinary(0, deployment, cache, random.split());
    this.frontEndMs = 2 * Math.exp(0.5 * random.nextGaussian()) + conditions.frontEndStallMs();
    this.nowMs = -WARM_UP_LATENCIES * deployment.typicalMs();
    this.lastArrivalMs = nowMs;
    due.add(traced);
    for (int left = conditions.burst(); left > 0; left--) {
      double atMs = conditions.onsetMs(Cause.QUEUEING) * random.nextDouble(-0.1, 1);
      due.add(Sequence.ordinary(atMs, deployment, cache, random.split()));
    }
  }

  /** The same seed gives the same arrivals and lengths, whatever the faults. */
  static Journey run(Deployment deployment, List<Fault> faults, long seed) {
    return new Engine(deployment, faults, seed).run();
  }

  private Journey run() {
    while (traced.generated < traced.output) {
      arrive();
      schedule();
      if (running.isEmpty()) {
        nowMs += deployment.weightsMs();
      } else {
        step();
      }
    }
    double aloneMs = deployment.aloneMs(traced.prompt - cache.length(traced.prefix), traced.output);
    return new Journey(
        traced.prompt, traced.output, aloneMs, frontEndMs, stays, headroom, evictions);
  }

  private void arrive() {
    while (lastArrivalMs <= nowMs) {
      lastArrivalMs += arrivals.nextExponential() / deployment.arrivalsPerMs();
      due.add(Sequence.ordinary(lastArrivalMs, deployment, cache, arrivals.split()));
    }
    while (due.element().arrivalMs <= nowMs) {
      depthAtArrival = due.element() == traced ? waiting.size() : depthAtArrival;
      waiting.add(due.remove());
    }
    for (; longInFlight < conditions.longPrompts(nowMs); longInFlight++) {
      waiting.add(Sequence.longPrompt(nowMs, deployment, longPrompts.split()));
    }
  }

  private void schedule() {
    double capacity = capacity();
    if (conditions.prefixLoss(nowMs) > 0) {
      cache.loseTails(conditions.prefixLoss(nowMs));
    }
    while (cache.pinnedTokens(running) > capacity) {
      waiting.addFirst(running.remove(running.size() - 1));
      evictions += nowMs >= 0 ? 1 : 0;
    }
    while (!waiting.isEmpty()
        && batch() < deployment.slots()
        && admit(waiting.element(), capacity)) {
      waiting.remove();
    }
    cache.fit(capacity, running);
    if (nowMs >= 0) {
      headroom = Math.min(headroom, 1 - cache.pinnedTokens(running) / capacity);
    }
  }

  private double capacity() {
    double loss = conditions.memoryLoss(nowMs);
    if (loss == 0) {
      return deployment.cacheTokens();
    } else if (Double.isNaN(squeezedCapacity)) {
      squeezedCapacity = 1 + (1 - loss) * cache.pinnedTokens(running);
    }
    return squeezedCapacity;
  }

  private boolean admit(Sequence sequence, double capacity) {
    sequence.reused = cache.cachedTokens(sequence.prefix);
    sequence.toPrefill = sequence.ownTokens();
    running.add(sequence);
    if (cache.pinnedTokens(running) > capacity) {
      running.remove(running.size() - 1);
      return false;
    } else if (sequence == traced) {
      double missRatio = 1 - (double) sequence.reused / sequence.prompt;
      stays.add(new Journey.Stay(depthAtArrival, missRatio, new ArrayList<>()));
    }
    return true;
  }

  private void step() {
    boolean tracedRuns = running.contains(traced);
    boolean tracedPrefills = traced.toPrefill > 0;
    int generatedBefore = traced.generated;
    int tokens = advance();
    double computeMs = deployment.computeMs(tokens);
    double gpuUtil = tokens * deployment.tokenMs() / computeMs;
    computeMs *= Math.exp(deployment.jitter() * noise.nextGaussian());
    double transferMs =
        deployment.transferMs(tokens)
            * conditions.linkSlowdown(nowMs)
            * Math.exp(deployment.jitter() * noise.nextGaussian());
    // The other tenant runs in slices; most fall where the ranks wait for one another.
    double share = conditions.coTenantShare(nowMs);
    double owedMs = (computeMs + transferMs) * share / (1 - share);
    double suspendedMs =
        CO_TENANT_SLICE_MS * Math.floor(owedMs / CO_TENANT_SLICE_MS + noise.nextDouble());
    boolean inTransfer = noise.nextDouble() < 0.75;
    double endMs = nowMs + computeMs + transferMs + suspendedMs;
    if (tracedRuns) {
      stays
          .get(stays.size() - 1)
          .steps()
          .add(
              new Journey.Step(
                  tracedPrefills,
                  traced.generated > generatedBefore + 1,
                  nowMs,
                  nowMs + computeMs + (inTransfer ? 0 : suspendedMs),
                  endMs,
                  suspendedMs,
                  inTransfer,
                  tokens,
                  batch(),
                  gpuUtil));
    }
    nowMs = endMs;
    for (Sequence sequence : running) {
      if (sequence.generated >= sequence.output && sequence.prefix == Sequence.NO_PREFIX) {
        longInFlight--;
      }
    }
    running.removeIf(sequence -> sequence.generated >= sequence.output);
  }

  /** Moves every running sequence on, and gives the number of tokens computed. */
  private int advance() {
    List<Sequence> prompts = new ArrayList<>();
    double acceptance = conditions.acceptance(nowMs);
    for (Sequence sequence : running) {
      if (sequence.toPrefill > 0) {
        prompts.add(sequence);
        continue;
      }
      int accepted = 0;
      while (accepted < deployment.drafts() && sequence.dice.nextDouble() < acceptance) {
        accepted++;
      }
      sequence.generated += 1 + accepted;
    }
    int tokens = (batch() - prompts.size()) * (1 + deployment.drafts());
    // The shortest first, so that what one leaves of its share goes to the others.
    prompts.sort(Comparator.comparingInt(sequence -> sequence.toPrefill));
    int left = prompts.size();
    for (Sequence sequence : prompts) {
      int chunk = Math.min(sequence.toPrefill, (deployment.tokenBudget() - tokens) / left--);
      tokens += chunk;
      sequence.toPrefill -= chunk;
      if (sequence.toPrefill == 0) {
        sequence.generated++;
        cache.store(sequence.prefix);
      }
    }
    return tokens;
  }

  private int batch() {
    return running.size() + deployment.streams();
  }
}
