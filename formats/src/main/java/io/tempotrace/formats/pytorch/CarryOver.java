package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.Dependency;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Shows in a step's trace the time that it waited for device work of an earlier step. Work belongs
 * to the step that launched it, and a host can be a whole step ahead of its GPU; without this, that
 * wait would look like nothing running.
 */
final class CarryOver {
  static final String NAME = "(GPU work of an earlier step)";

  private CarryOver() {}

  static void add(List<Event> events) {
    Map<Long, Event> steps = new HashMap<>();
    events.stream()
        .filter(event -> Profile.stepNumber(event) != Profile.NO_STEP)
        .forEach(step -> steps.put(step.step, step));
    Map<List<String>, Event> lastInStream = new HashMap<>();
    for (Event work :
        events.stream()
            .filter(event -> event.category.inStream())
            .sorted(Comparator.comparingLong(event -> event.startNs))
            .toList()) {
      Event previous = lastInStream.put(work.lane(), work);
      if (previous != null
          && previous.endNs <= work.startNs
          && reachesInto(previous, steps.get(work.step))) {
        work.addEdge(Dependency.Kind.AFTER, previous, false);
      }
    }
    for (Event event : List.copyOf(events)) {
      Event step = steps.get(event.step);
      for (int i = 0; step != null && i < event.edges.size(); i++) {
        Event.Edge edge = event.edges.get(i);
        if (reachesInto(edge.from(), step)) {
          event.edges.set(
              i, new Event.Edge(edge.kind(), standIn(edge.from(), step, events), edge.inferred()));
        }
      }
    }
  }

  private static boolean reachesInto(Event work, @Nullable Event step) {
    return step != null && work.step < step.step && work.endNs > step.startNs;
  }

  private static Event standIn(Event work, Event step, List<Event> events) {
    Event standIn = new Event();
    standIn.index = events.size();
    standIn.name = NAME;
    standIn.category = Event.Category.CARRY_OVER;
    standIn.categoryName = "carry_over";
    standIn.startNs = step.startNs;
    standIn.endNs = work.endNs;
    standIn.step = step.step;
    standIn.parent = step;
    standIn.addEdge(Dependency.Kind.LAUNCH, step, false);
    events.add(standIn);
    return standIn;
  }
}
