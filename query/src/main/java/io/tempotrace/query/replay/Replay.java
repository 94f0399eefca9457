package io.tempotrace.query.replay;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Lists;
import io.tempotrace.query.graph.Timeline;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Runs a trace again with some times changed. Each event comes a fixed lag after the last thing
 * that it waited for. So the lags are the time that was really spent, with all waiting taken out,
 * and replaying them unchanged gives back the trace.
 */
public final class Replay {
  /** What a lag was spent on. */
  public enum Use {
    WORK,
    TRANSFER,
    PREEMPTED,
    /** Between a rank's spans: in its root, or in none. */
    GAP,
    /** Before its first root began. */
    LATE_START
  }

  /** Gives an event's new lag. */
  public interface Change {
    long lagNs(int event, long recordedNs);
  }

  private final CausalGraph graph;
  private final Windows windows;

  private final Lists causesOf;
  private final int[] order;
  private final Lists earlier;
  private final long[] timesNs;
  private final long[] lagsNs;
  private final int[] ends;
  private final long durationNs;

  public Replay(CausalGraph graph, Timeline times) {
    this(graph, new Windows(graph, times));
  }

  public Replay(CausalGraph graph, Windows windows) {
    this.graph = graph;
    this.windows = windows;
    EventCauses events = new EventCauses(graph, windows);
    this.timesNs = events.timesNs;
    this.causesOf =
        Lists.byKey(
            timesNs.length,
            events.effects.elements(),
            events.causes.elements(),
            events.causes.size());
    EventOrder sorted = new EventOrder(events, causesOf);
    this.order = sorted.events;
    this.earlier = sorted.earlier;
    this.lagsNs = new long[timesNs.length];
    for (int event = 0; event < lagsNs.length; event++) {
      lagsNs[event] = timesNs[event] - readyNs(event, timesNs);
    }
    this.ends =
        IntStream.range(0, graph.size())
            .filter(windows::mayEndTrace)
            .map(EventCauses::end)
            .toArray();
    this.durationNs = lengthNs(timesNs);
  }

  public long durationNs() {
    return durationNs;
  }

  public long durationNs(Change change) {
    long[] newNs = new long[timesNs.length];
    for (int event : order) {
      // A negative lag is an error of the clocks or of rounding, which no speed-up changes.
      long lagNs =
          event < eventCount() && lagsNs[event] > 0
              ? change.lagNs(event, lagsNs[event])
              : lagsNs[event];
      newNs[event] =
          Math.max(
              -(1L << 61),
              Math.min(1L << 62, readyNs(event, newNs) + Math.min(lagNs, (1L << 62) - 1)));
    }
    return lengthNs(newNs);
  }

  public long savingNs(Change change) {
    return durationNs - durationNs(change);
  }

  /** Events are numbered from 0 up to this. */
  public int eventCount() {
    return 2 * graph.size();
  }

  public long lagNs(int event) {
    return lagsNs[event];
  }

  /** The span that the event starts or ends. Its rank is the one that spent the lag. */
  public int spanOf(int event) {
    return event / 2;
  }

  /** The span whose own time the lag is, or {@link CausalGraph#NONE}. */
  public int ownerOf(int event) {
    int span = spanOf(event);
    return event % 2 == 1
        ? span
        : graph.hasLink(span, Dependency.Kind.LAUNCH) ? NONE : graph.parent(span);
  }

  public Use useOf(int event) {
    int owner = ownerOf(event);
    boolean crossesIntoRank = owner == NONE || graph.rank(owner) != graph.rank(spanOf(event));
    if (crossesIntoRank) {
      return causesOf.size(event) <= (owner == NONE ? 0 : 1) ? Use.LATE_START : Use.GAP;
    }
    SpanType type = graph.type(owner);
    boolean wrapper = graph.parent(owner) == NONE && graph.hasChildren(owner);
    return type == SpanType.PREEMPTION
        ? Use.PREEMPTED
        : type == SpanType.COLLECTIVE ? Use.TRANSFER : wrapper ? Use.GAP : Use.WORK;
  }

  private long readyNs(int event, long[] atNs) {
    long readyNs = Long.MIN_VALUE;
    for (int k = 0, count = earlier.size(event); k < count; k++) {
      readyNs = Math.max(readyNs, atNs[earlier.get(event, k)]);
    }
    return readyNs == Long.MIN_VALUE ? windows.traceStartNs() : readyNs;
  }

  private long lengthNs(long[] atNs) {
    return Math.max(
        0,
        Arrays.stream(ends).mapToLong(event -> atNs[event]).max().orElse(0)
            - windows.traceStartNs());
  }
}
