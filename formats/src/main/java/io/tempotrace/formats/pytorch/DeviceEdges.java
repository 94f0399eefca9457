package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Sorted;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Joins device work to the host: launches, waits between streams, and calls that block. */
final class DeviceEdges {
  /** A kernel that starts later than this after it could have was held up by something. */
  private static final long LAUNCH_LATENCY_NS = 15_000;

  /** And what held it up ended no longer than this before it started. */
  private static final long WAKE_UP_NS = 30_000;

  /** How many of the latest operations to try, where only timing can say which was waited for. */
  private static final int CANDIDATES = 16;

  private final List<Event> events;
  private final HostNesting nesting;
  private final Long2ObjectOpenHashMap<Event> calls = new Long2ObjectOpenHashMap<>();
  private final Map<List<String>, List<Event>> streams = new LinkedHashMap<>();
  private final List<Event> byEnd = new ArrayList<>();
  private final LongOpenHashSet explainedCalls = new LongOpenHashSet();

  DeviceEdges(List<Event> events, HostNesting nesting) {
    this.events = events;
    this.nesting = nesting;
  }

  void run() {
    for (Event event : events) {
      if (event.category == Event.Category.RUNTIME && event.correlation != Event.NO_CORRELATION) {
        calls.putIfAbsent(event.correlation, event);
      } else if (event.category.inStream()) {
        streams.computeIfAbsent(event.lane(), unused -> new ArrayList<>()).add(event);
        byEnd.add(event);
      }
    }
    byEnd.sort(Comparator.comparingLong(event -> event.endNs));
    // Correlation ids rise with each call, so this is the order in which work was queued.
    streams
        .values()
        .forEach(
            stream ->
                stream.sort(
                    Comparator.<Event>comparingLong(e -> e.correlation)
                        .thenComparingLong(e -> e.startNs)));
    events.stream()
        .filter(e -> e.category.inStream() || e.category == Event.Category.DEVICE_ANNOTATION)
        .forEach(this::launch);
    events.stream().filter(e -> e.category == Event.Category.SYNC).forEach(this::recordedWait);
    events.stream()
        .filter(e -> e.category == Event.Category.RUNTIME && e.name.endsWith("Synchronize"))
        .forEach(this::guessHostWait);
    streams.values().forEach(this::guessStreamWaits);
  }

  private void launch(Event work) {
    Event call = work.category.inStream() ? calls.get(work.correlation) : null;
    if (call == null) {
      nesting.placeInStep(work);
      work.detached = work.parent != null || !work.category.inStream();
      return;
    }
    work.parent = call;
    work.step = call.step;
    work.addEdge(Dependency.Kind.LAUNCH, call, false);
    boolean blocks = work.name.contains("Pageable") || !call.name.contains("Async");
    if (work.category == Event.Category.MEMORY && blocks && call.contains(work)) {
      call.addEdge(Dependency.Kind.WAIT, work, false);
    }
  }

  private void recordedWait(Event sync) {
    long recordCall = sync.detail("wait_on_cuda_event_record_corr_id", Event.NO_CORRELATION);
    boolean recordKnown = recordCall != Event.NO_CORRELATION;
    Event beforeRecord =
        lastQueuedBefore(
            List.of(sync.pid, sync.details.getOrDefault("wait_on_stream", "")),
            recordKnown ? recordCall : sync.correlation);
    switch (sync.details.getOrDefault("cuda_sync_kind", sync.name)) {
      case "Stream Sync" -> hostWait(sync, lastQueuedBefore(sync.lane(), sync.correlation), false);
      case "Event Sync" -> hostWait(sync, beforeRecord, !recordKnown);
      case "Stream Wait Event" -> {
        List<Event> stream = streams.getOrDefault(sync.lane(), List.of());
        int next =
            Sorted.countAtMost(stream.size(), i -> stream.get(i).correlation, sync.correlation);
        if (beforeRecord != null
            && next < stream.size()
            && beforeRecord.endNs <= stream.get(next).startNs) {
          stream.get(next).addEdge(Dependency.Kind.AFTER, beforeRecord, !recordKnown);
        }
      }
      default -> {} // A context sync waits for every stream, which timing shows as well.
    }
  }

  private void hostWait(Event sync, @Nullable Event work, boolean inferred) {
    Event call = calls.get(sync.correlation);
    if (call != null && work != null) {
      explainedCalls.add(sync.correlation);
      if (work.endNs > call.startNs && work.endNs <= call.endNs) {
        call.addEdge(Dependency.Kind.WAIT, work, inferred);
      }
    }
  }

  /** Without sync events, a blocking call is taken to wait for the last work that ended in it. */
  private void guessHostWait(Event call) {
    if (!explainedCalls.contains(call.correlation)) {
      Event work =
          lastEnded(
              call.startNs, call.endNs, candidate -> candidate.correlation < call.correlation);
      if (work != null) {
        call.addEdge(
            Dependency.Kind.WAIT,
            work,
            !call.name.contains("Device") && !call.name.contains("Ctx"));
      }
    }
  }

  private void guessStreamWaits(List<Event> stream) {
    long freeNs = Long.MIN_VALUE;
    for (Event work : stream) {
      Event call = calls.get(work.correlation);
      long readyNs =
          call == null
              ? work.startNs
              : Math.max(freeNs, call.endNs <= work.startNs ? call.endNs : call.startNs);
      boolean recorded = work.edges.stream().anyMatch(edge -> edge.kind() == Dependency.Kind.AFTER);
      if (!recorded && work.startNs - readyNs > LAUNCH_LATENCY_NS) {
        Event cause =
            lastEnded(
                Math.max(readyNs, work.startNs - WAKE_UP_NS),
                work.startNs,
                other ->
                    other.correlation <= work.correlation
                        && other.pid.equals(work.pid)
                        && !other.tid.equals(work.tid));
        if (cause != null) {
          work.addEdge(Dependency.Kind.AFTER, cause, true);
        }
      }
      freeNs = Math.max(freeNs, work.endNs);
    }
  }

  private @Nullable Event lastQueuedBefore(List<String> lane, long correlation) {
    List<Event> stream = streams.getOrDefault(lane, List.of());
    int count = Sorted.countAtMost(stream.size(), i -> stream.get(i).correlation, correlation - 1);
    return count == 0 ? null : stream.get(count - 1);
  }

  private @Nullable Event lastEnded(long afterNs, long byNs, Predicate<Event> eligible) {
    int count = Sorted.countAtMost(byEnd.size(), i -> byEnd.get(i).endNs, byNs);
    for (int i = count - 1;
        i >= Math.max(0, count - CANDIDATES) && byEnd.get(i).endNs > afterNs;
        i--) {
      if (eligible.test(byEnd.get(i))) {
        return byEnd.get(i);
      }
    }
    return null;
  }
}
