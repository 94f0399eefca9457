package io.tempotrace.query.replay;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Lists;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.stream.IntStream;

/**
 * Events with each after its causes. A cycle is entered at its earliest event, which ignores its
 * later causes.
 */
final class EventOrder {
  final int[] events;

  /** Of each event, the causes that come before it. */
  final Lists earlier;

  EventOrder(EventCauses edges, Lists causesOf) {
    events = new int[edges.timesNs.length];
    if (sortDepthFirst(causesOf)) {
      earlier = causesOf;
    } else {
      sortThroughCycles(edges, causesOf);
      earlier = forwards(edges);
    }
  }

  /**
   * It keeps a rank's events together, so passes over them stay in the cache. False if there is a
   * cycle.
   */
  private boolean sortDepthFirst(Lists causesOf) {
    int placed = Integer.MAX_VALUE;
    // 0 before an event is reached; then one more than the causes that were looked at.
    int[] progress = new int[events.length];
    int filled = 0;
    for (int first = 0; first < events.length; first++) {
      // The unfilled end of the order serves as the stack.
      int top = events.length;
      if (progress[first] == 0) {
        events[--top] = first;
        progress[first] = 1;
      }
      while (top < events.length) {
        int event = events[top];
        if (progress[event] > causesOf.size(event)) {
          progress[event] = placed;
          events[filled++] = event;
          top++;
          continue;
        }
        int cause = causesOf.get(event, progress[event]++ - 1);
        if (progress[cause] == 0) {
          progress[cause] = 1;
          events[--top] = cause;
        } else if (progress[cause] != placed) {
          return false;
        }
      }
    }
    return true;
  }

  private void sortThroughCycles(EventCauses edges, Lists causesOf) {
    Lists effectsOf =
        Lists.byKey(
            events.length, edges.causes.elements(), edges.effects.elements(), edges.causes.size());
    int[] waiting = new int[events.length];
    int filled = 0;
    for (int event = 0; event < events.length; event++) {
      waiting[event] = causesOf.size(event);
      if (waiting[event] == 0) {
        events[filled++] = event;
      }
    }
    int[] byTime = {};
    for (int next = 0, stuck = 0; next < events.length; next++) {
      if (next == filled) {
        byTime = byTime.length > 0 ? byTime : stillWaiting(waiting, edges.timesNs);
        while (waiting[byTime[stuck]] <= 0) {
          stuck++;
        }
        waiting[byTime[stuck]] = 0;
        events[filled++] = byTime[stuck];
      }
      for (int k = 0; k < effectsOf.size(events[next]); k++) {
        int later = effectsOf.get(events[next], k);
        if (--waiting[later] == 0) {
          events[filled++] = later;
        }
      }
    }
  }

  private Lists forwards(EventCauses edges) {
    int[] position = new int[events.length];
    for (int i = 0; i < events.length; i++) {
      position[events[i]] = i;
    }
    int[] causes = edges.causes.elements();
    int[] effects = edges.effects.toIntArray();
    for (int i = 0; i < effects.length; i++) {
      effects[i] = position[causes[i]] < position[effects[i]] ? effects[i] : CausalGraph.NONE;
    }
    return Lists.byKey(events.length, effects, causes);
  }

  private static int[] stillWaiting(int[] waiting, long[] timesNs) {
    int[] stuck = IntStream.range(0, waiting.length).filter(event -> waiting[event] > 0).toArray();
    IntArrays.mergeSort(stuck, (a, b) -> Long.compare(timesNs[a], timesNs[b]));
    return stuck;
  }
}
