package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A host's readings, replayed through the estimator.
 *
 * @param events port transitions, steps and changes of grandmaster
 * @param caveat what the bounds leave out, or ""
 */
public record HostTimeline(List<Period> periods, List<Timed> events, String caveat) {
  private static final long TICK_NS = 1_000_000_000;
  private static final int MAX_TICKS_IN_GAP = 1000;

  /** A reading, and its time in the log. */
  public record Timed(long atNs, Reading reading) {}

  /** A stretch of one state and quality, with its last offset and its first reason. */
  public record Period(
      long fromNs,
      long toNs,
      ClockState state,
      ClockQuality quality,
      long minBoundNs,
      long maxBoundNs,
      long offsetNs,
      String source,
      String reason) {}

  public static HostTimeline of(List<Timed> readings) {
    List<Timed> sorted = readings.stream().sorted(Comparator.comparingLong(Timed::atNs)).toList();
    ClockEstimator estimator = new ClockEstimator("", HealthSettings.FOR_LOGS);
    List<Period> periods = new ArrayList<>();
    for (int i = 0; i < sorted.size(); i++) {
      long atNs = sorted.get(i).atNs();
      estimator.accept(sorted.get(i).reading(), atNs, 0);
      long untilNs = i + 1 < sorted.size() ? sorted.get(i + 1).atNs() : atNs + 1;
      // Holdover and silence begin between lines.
      long tickNs = Math.max(TICK_NS, (untilNs - atNs) / MAX_TICKS_IN_GAP);
      for (long nowNs = atNs; nowNs < untilNs; nowNs += tickNs) {
        extend(periods, estimator.sample(nowNs, nowNs));
      }
    }
    if (periods.size() > 1 && periods.get(0).state() == ClockState.SILENT) {
      periods.remove(0); // A daemon's first lines only say how it is set up.
    }
    return new HostTimeline(List.copyOf(periods), events(sorted), estimator.missingLink());
  }

  private static void extend(List<Period> periods, ClockSample now) {
    if (periods.isEmpty()) {
      periods.add(start(now));
      return;
    }
    Period open = periods.remove(periods.size() - 1);
    boolean same = open.state() == now.state() && open.quality() == now.quality();
    periods.add(
        new Period(
            open.fromNs(),
            now.timeNs(),
            open.state(),
            open.quality(),
            same ? Math.min(open.minBoundNs(), now.boundNs()) : open.minBoundNs(),
            same ? Math.max(open.maxBoundNs(), now.boundNs()) : open.maxBoundNs(),
            same ? now.offsetNs() : open.offsetNs(),
            open.source(),
            open.reason()));
    if (!same) {
      periods.add(start(now));
    }
  }

  private static Period start(ClockSample now) {
    return new Period(
        now.timeNs(),
        now.timeNs(),
        now.state(),
        now.quality(),
        now.boundNs(),
        now.boundNs(),
        now.offsetNs(),
        now.source(),
        now.reason());
  }

  /** Daemons repeat themselves, and polls do little else; only changes are kept. */
  private static List<Timed> events(List<Timed> sorted) {
    Map<String, Object> latest = new HashMap<>();
    List<Timed> events = new ArrayList<>();
    for (Timed timed : sorted) {
      Reading reading = timed.reading();
      String subject;
      Object news = reading;
      if (reading instanceof Reading.Port port && !port.from().equals("INITIALIZING")) {
        subject = "port " + port.instance() + " " + port.port();
      } else if (reading instanceof Reading.Grandmaster best) {
        subject = "grandmaster " + best.instance();
      } else if (reading instanceof Reading.Announced announced) {
        subject = "class " + announced.identity();
      } else if (reading instanceof Reading.Offset step && step.servo() == Reading.Servo.STEPPED) {
        subject = "step " + step.clock();
        news = timed;
      } else {
        continue;
      }
      if (!news.equals(latest.put(subject, news))) {
        events.add(timed);
      }
    }
    return List.copyOf(events);
  }
}
