package io.tempotrace.lab.serving;

import io.tempotrace.core.span.Labels;
import io.tempotrace.svd.diagnosis.Cause;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Servers with settings from one side, and the incidents that happen to them. */
public final class Fleet {
  /** The causes that a diagnosis can name. */
  public static final List<Cause> CAUSES =
      List.copyOf(EnumSet.complementOf(EnumSet.of(Cause.UNKNOWN)));

  private static final List<Deployment.Habit> HABITS =
      List.copyOf(EnumSet.complementOf(EnumSet.of(Deployment.Habit.NONE)));
  private static final double MILD = 0.25;
  private static final int MOST_ATTEMPTS = 10_000;

  private final List<Server> servers = new ArrayList<>();
  private final SplittableRandom random;
  private int attempts;

  /** Every fourth server has a habit. A fleet of one keeps the service's name as it is. */
  public Fleet(Deployment.Side side, int size, String service, long startNs, long seed) {
    this.random = new SplittableRandom(2 * seed + side.parity());
    for (int i = 0; i < size; i++) {
      Deployment.Habit habit =
          i % 4 == 3 ? HABITS.get(i / 4 % HABITS.size()) : Deployment.Habit.NONE;
      Deployment deployment = Deployment.draw(side, habit, random);
      while (i == 0 && deployment.drafts() == 0) {
        deployment = Deployment.draw(side, habit, random); // So that every cause can occur.
      }
      servers.add(
          new Server(
              deployment, size == 1 ? service : service + "-" + i, startNs, random.nextLong()));
    }
  }

  public List<Server> servers() {
    return Collections.unmodifiableList(servers);
  }

  /** How many requests were run under a fault, whether or not it made an incident. */
  public int attempts() {
    return attempts;
  }

  /** The causes take turns as the first fault. */
  public List<Incident> incidents(int count) {
    return incidents(count, () -> Difficulty.draw(random));
  }

  List<Incident> incidents(int count, Supplier<Difficulty> difficulty) {
    return IntStream.range(0, count)
        .mapToObj(i -> incident(CAUSES.get(i % CAUSES.size()), difficulty.get()))
        .toList();
  }

  /** Injects this fault into one request after another, until one misses its objective by it. */
  public Incident incident(Cause cause, Difficulty difficulty) {
    for (int left = MOST_ATTEMPTS; left > 0; ) {
      Server server = pick(servers);
      boolean habitual = server.deployment().habit() != Deployment.Habit.NONE;
      if (habitual && difficulty != Difficulty.DECOY) {
        continue;
      }
      left--;
      attempts++;
      Set<Quirk> quirks = EnumSet.noneOf(Quirk.class);
      if (difficulty == Difficulty.MISSING_TELEMETRY) {
        quirks.addAll(List.of(pick(Quirk.GAPS), pick(Quirk.GAPS)));
      } else if (difficulty == Difficulty.DECOY && !habitual) {
        quirks.add(pick(Quirk.DECOYS));
      }
      Optional<Incident> incident = server.inject(faults(cause, difficulty), difficulty, quirks);
      if (incident.isPresent()) {
        return incident.get();
      }
    }
    throw new IllegalStateException(
        "no request missed its objective through " + Labels.of(cause) + "; try another seed");
  }

  private List<Fault> faults(Cause cause, Difficulty difficulty) {
    if (difficulty == Difficulty.MILD) {
      return List.of(new Fault(cause, random.nextDouble(0.05, MILD), random.nextDouble()));
    }
    Stream<Cause> causes =
        difficulty == Difficulty.MIXED
            ? Stream.of(cause, pick(CAUSES.stream().filter(other -> other != cause).toList()))
            : Stream.of(cause);
    return causes
        .map(each -> new Fault(each, random.nextDouble(MILD, 1), random.nextDouble()))
        .toList();
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
