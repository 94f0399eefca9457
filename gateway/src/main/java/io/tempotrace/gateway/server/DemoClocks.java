package io.tempotrace.gateway.server;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.store.clocks.ClockSampleFiles;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Stands in for the simulated hosts' agents: a recording that ends now, then its end again. */
final class DemoClocks {
  private static final long STEADY_NS = Duration.ofMinutes(1).toNanos();

  private final ClockSampleFiles files;
  private final ClockHistory history;
  private final NavigableMap<Long, List<ClockSample>> recording = new TreeMap<>();
  private final List<List<ClockSample>> steady;
  private int next;

  DemoClocks(ClockSampleFiles files, ClockHistory history) throws IOException {
    this.files = files;
    this.history = history;
    try (InputStream in = Demo.open("clocks.json.gz")) {
      for (ClockSample sample : ClockSampleJson.read(new ObjectMapper().readTree(in))) {
        recording.computeIfAbsent(sample.timeNs(), unused -> new ArrayList<>()).add(sample);
      }
    }
    steady = List.copyOf(recording.tailMap(recording.lastKey() - STEADY_NS).values());
  }

  /** Leaves out the time that an earlier run covered, which would get two stories. */
  void fillPast(long nowNs) {
    long shiftNs = nowNs - recording.lastKey();
    files.append(
        recording.values().stream()
            .flatMap(List::stream)
            .map(sample -> at(sample, sample.timeNs() + shiftNs))
            .filter(sample -> history.samples(sample.node()).ceilingKey(sample.timeNs()) == null)
            .toList());
  }

  void report(long nowNs) {
    next = (next + 1) % steady.size();
    files.append(steady.get(next).stream().map(sample -> at(sample, nowNs)).toList());
  }

  private static ClockSample at(ClockSample sample, long timeNs) {
    return new ClockSample(
        sample.node(),
        timeNs,
        sample.state(),
        sample.quality(),
        sample.ptp(),
        sample.boundNs(),
        sample.driftPpb(),
        sample.validForNs(),
        sample.offsetNs(),
        sample.stepNs(),
        sample.taiOffsetSeconds(),
        sample.source(),
        sample.reason());
  }
}
