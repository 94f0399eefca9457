package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.Sorted;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Gives each host event its profiler step and its parent. */
final class HostNesting {
  /** Whole-microsecond files let a child overshoot its parent by rounding. */
  private static final long ROUNDING_NS = 1000;

  private static final Comparator<Event> OUTER_FIRST =
      Comparator.<Event>comparingLong(e -> e.startNs)
          .thenComparingLong(e -> -e.endNs)
          .thenComparing(e -> e.category);

  private final NavigableMap<Long, Event> stepsByStart = new TreeMap<>();
  private final Map<List<String>, List<Event>> threads = new LinkedHashMap<>();

  HostNesting(List<Event> events) {
    for (Event event : events) {
      event.step = Profile.stepNumber(event);
      if (event.step != Profile.NO_STEP) {
        stepsByStart.put(event.startNs, event);
      } else if (event.category.onHost()) {
        threads.computeIfAbsent(event.lane(), unused -> new ArrayList<>()).add(event);
      }
    }
  }

  void run() {
    threads.values().forEach(this::nest);
    for (List<Event> thread : threads.values()) {
      boolean autograd =
          thread.stream().anyMatch(event -> event.name.startsWith("autograd::engine"));
      for (Event event : thread) {
        if (event.parent == null) {
          placeOutermost(event, autograd);
        }
      }
    }
  }

  /** Puts an event under the step in which it starts, if the profile has steps. */
  void placeInStep(Event event) {
    Event step = stepAt(event.startNs);
    event.parent = step;
    event.step = step == null ? Profile.NO_STEP : step.step;
  }

  private @Nullable Event stepAt(long timeNs) {
    Map.Entry<Long, Event> step = stepsByStart.floorEntry(timeNs);
    step = step != null ? step : stepsByStart.firstEntry();
    return step == null ? null : step.getValue();
  }

  private void nest(List<Event> thread) {
    thread.sort(OUTER_FIRST);
    Event inner = null;
    for (Event event : thread) {
      placeInStep(event);
      while (inner != null
          && (inner.endNs <= event.startNs
              || inner.endNs + ROUNDING_NS < event.endNs
              || inner.step != event.step)) {
        inner = inner.parent;
      }
      event.parent = inner;
      inner = event;
    }
  }

  private void placeOutermost(Event event, boolean autograd) {
    Event step = stepAt(event.startNs);
    if (step == null) {
      return;
    }
    event.parent = step;
    if (event.lane().equals(step.lane())) {
      return;
    }
    // The step's thread blocks in backward() while autograd's threads work. It waits for no others.
    if (autograd && step.contains(event)) {
      Event blocked = lastStartedBy(threads.getOrDefault(step.lane(), List.of()), event.startNs);
      while (blocked != null && !blocked.contains(event)) {
        blocked = blocked.parent;
      }
      event.parent = blocked != null && blocked.step == event.step ? blocked : step;
    } else {
      event.detached = true;
    }
  }

  private static @Nullable Event lastStartedBy(List<Event> thread, long timeNs) {
    int count = Sorted.countAtMost(thread.size(), i -> thread.get(i).startNs, timeNs);
    return count == 0 ? null : thread.get(count - 1);
  }
}
