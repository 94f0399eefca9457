package io.tempotrace.gateway.switches;

import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.p4.runtime.Session;
import io.tempotrace.p4.runtime.SwitchException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Changes switches one at a time, and all of them or none. */
final class Rollout {
  /** The {@code failure} is null if all went well. */
  record Result(List<Step> steps, @Nullable String failure) {}

  private final Order order;
  private final List<Step> steps;
  private final DesiredFiles files;
  private final AuditLog.Actor actor;

  Rollout(Order order, List<Step> steps, DesiredFiles files, AuditLog.Actor actor) {
    this.order = order;
    this.steps = steps;
    this.files = files;
    this.actor = actor;
  }

  Result run() {
    // Held to the end: until the new state is committed, a switch's own thread would undo it.
    steps.forEach(step -> step.target.lock.lock());
    try {
      String failure = order.dryRun() ? rehearse() : change();
      return new Result(steps, failure);
    } finally {
      steps.forEach(step -> step.target.lock.unlock());
    }
  }

  private @Nullable String rehearse() {
    List<String> failures = new ArrayList<>();
    for (Step step : steps) {
      attempt(step, () -> step.plan(step.target.claim(false, false, actor), order.force()))
          .ifPresent(failures::add);
    }
    return failures.isEmpty() ? null : failures.get(0);
  }

  private @Nullable String change() {
    // No switch is wiped for a roll-out that a dead one would stop anyway.
    Optional<String> failure =
        each(step -> step.target.claim(true, order.takeOver(), actor))
            .or(() -> each(this::change))
            .or(this::commit);
    if (failure.isEmpty()) {
      return null;
    }
    for (int i = steps.size() - 1; i >= 0; i--) {
      steps.get(i).rollBack();
    }
    List<String> stuck = named(Step.Outcome.NOT_ROLLED_BACK);
    List<String> undone = named(Step.Outcome.ROLLED_BACK);
    return failure.get()
        + (stuck.isEmpty() && undone.isEmpty() ? ". No switch was changed" : "")
        + (undone.isEmpty() ? "" : ". Put back as before: " + String.join(", ", undone))
        + (stuck.isEmpty() ? "" : ". Could NOT be put back: " + String.join(", ", stuck));
  }

  private void change(Step step) {
    Session session = step.target.claim(false, false, actor);
    step.plan(session, order.force());
    step.apply(session);
  }

  private Optional<String> commit() {
    try {
      files.save(
          steps.stream().collect(Collectors.toMap(step -> step.target.name, step -> step.wanted)));
    } catch (IOException e) {
      return Optional.of("the desired state cannot be stored: " + TextInput.describe(e));
    }
    steps.forEach(step -> step.target.adopt(step.wanted, step.term));
    return Optional.empty();
  }

  /** Stops at the first failure, and returns it. */
  private Optional<String> each(Consumer<Step> work) {
    for (Step step : steps) {
      Optional<String> failure = attempt(step, () -> work.accept(step));
      if (failure.isPresent()) {
        return failure;
      }
    }
    return Optional.empty();
  }

  private static Optional<String> attempt(Step step, Runnable work) {
    try {
      work.run();
      return Optional.empty();
    } catch (RuntimeException e) {
      if (!(e instanceof SwitchException)) {
        LoggerFactory.getLogger(Rollout.class)
            .error("switch {}: the roll-out failed", step.target.name, e);
      }
      step.fail(String.valueOf(e.getMessage()));
      return Optional.of(step.target.name + ": " + e.getMessage());
    }
  }

  private List<String> named(Step.Outcome outcome) {
    return steps.stream()
        .filter(step -> step.outcome == outcome)
        .map(step -> step.target.name)
        .toList();
  }
}
