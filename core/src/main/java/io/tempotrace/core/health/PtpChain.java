package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.health.Reading.Daemon;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The links from a grandmaster to the system clock: ptp4l or ts2phc, and then phc2sys. */
final class PtpChain {
  /** What a grandmaster on GNSS announces; taken until pmc says otherwise. */
  private static final long ASSUMED_ACCURACY_NS = 100;

  private final HealthSettings settings;
  private final Map<String, PtpInstance> instances = new Recent<>();
  private final Map<String, ServoLink> pulses = new Recent<>();
  private final Map<String, Reading.Announced> grandmasters = new Recent<>();
  private final TaiCheck tai;
  private Reading.@Nullable Announced lastAnnounced;
  private @Nullable ServoLink system;
  private boolean hardware;

  PtpChain(HealthSettings settings) {
    this.settings = settings;
    tai = new TaiCheck(settings.taiOffsetSeconds());
  }

  /** Returns whether the reading was a new measurement of the system clock. */
  boolean accept(Reading reading, long atNs, long utcNs) {
    if (reading instanceof Reading.Offset offset) {
      return measure(offset, atNs);
    } else if (reading instanceof Reading.Port port) {
      instance(port.daemon(), port.instance()).port(port, atNs);
    } else if (reading instanceof Reading.Grandmaster best) {
      instance(best.daemon(), best.instance()).grandmaster(best, atNs);
    } else if (reading instanceof Reading.Announced announced && !announced.own()) {
      grandmasters.put(announced.identity(), announced);
      lastAnnounced = announced;
    } else if (reading instanceof Reading.Timescale timescale) {
      tai.announced(timescale);
    } else if (reading instanceof Reading.SyncArrival arrival && utcNs > 0) {
      tai.compare(arrival.ptpNs(), utcNs);
    } else if (reading instanceof Reading.Timestamping timestamping) {
      hardware = timestamping.hardware();
    }
    return false;
  }

  private boolean measure(Reading.Offset offset, long atNs) {
    if (offset.daemon() == Daemon.PTP4L || offset.daemon() == Daemon.PMC) {
      return instance(offset.daemon(), offset.clock()).offset(offset, atNs) && !usesCardClock();
    } else if (offset.daemon() == Daemon.TS2PHC) {
      pulses
          .computeIfAbsent(offset.clock(), clock -> new ServoLink("ts2phc", settings, offset, atNs))
          .add(offset, atNs);
      return false;
    } else if (!offset.clock().equals(Reading.Offset.SYSTEM_CLOCK)) {
      return false; // phc2sys also steers the clocks of other cards.
    } else if (system == null) {
      system = new ServoLink("phc2sys", settings, offset, atNs);
      return true;
    }
    return system.add(offset, atNs);
  }

  private PtpInstance instance(Daemon daemon, String name) {
    return instances.computeIfAbsent(
        daemon + " " + name, key -> new PtpInstance(settings, daemon == Daemon.PMC));
  }

  boolean isEmpty() {
    return !hasSource() && system == null;
  }

  boolean hasSource() {
    return !instances.isEmpty() || !pulses.isEmpty();
  }

  boolean usesCardClock() {
    return hardware || system != null || !pulses.isEmpty();
  }

  boolean hasSystemLink() {
    return system != null;
  }

  boolean steersSystemClock(long nowNs) {
    return system != null && !system.overdue(nowNs);
  }

  boolean measuredAfter(long timeNs) {
    return system != null
        ? system.lastNs() > timeNs
        : instances.values().stream().anyMatch(instance -> instance.measuredAfter(timeNs));
  }

  int taiOffsetSeconds() {
    return tai.offsetSeconds(usesCardClock());
  }

  Verdict at(long nowNs) {
    if (system != null && !hasSource()) {
      Verdict last = system.at(nowNs, true);
      return settings.live() && last.bounded()
          ? last.voided("nothing shows what phc2sys's source follows; add ptp4l's log or --pmc")
          : last;
    }
    Verdict chain = system == null ? source(nowNs) : source(nowNs).then(system.at(nowNs, true));
    String fault = tai.fault(usesCardClock());
    if (!chain.bounded()) {
      return chain;
    } else if (!fault.isEmpty()) {
      return chain.voided(fault);
    } else if (settings.live() && system == null && usesCardClock()) {
      return chain.voided("only the network card's clock is measured; add phc2sys's log");
    }
    return chain;
  }

  /** The chain as far as the clock that ptp4l or ts2phc steers. */
  Verdict source(long nowNs) {
    Optional<Verdict> pulse = pulse(nowNs);
    if (pulse.isPresent() && instances.values().stream().noneMatch(PtpInstance::hasFollowed)) {
      // A grandmaster host: its time comes in as a pulse, and ptp4l only hands it on.
      return pulse.get().widened(ASSUMED_ACCURACY_NS);
    }
    Verdict root = withGrandmaster(bestInstance(nowNs));
    return pulse.filter(link -> link.state() != ClockState.SILENT).map(root::then).orElse(root);
  }

  /** Logs do not say which card phc2sys reads, so the worst of those being steered counts. */
  private Optional<Verdict> pulse(long nowNs) {
    return pulses.values().stream()
        .filter(link -> !link.overdue(nowNs))
        .map(link -> link.at(nowNs, true))
        .max(Verdict.BEST_FIRST)
        .or(
            () ->
                pulses.values().stream().map(link -> link.at(nowNs, true)).min(Verdict.BEST_FIRST));
  }

  /** A log tells of a loss sooner than a poll does, so a log that has offsets outranks pmc. */
  private Verdict bestInstance(long nowNs) {
    // An instance that only serves time must not hide the silence of the one that follows.
    boolean anyFollowed = instances.values().stream().anyMatch(PtpInstance::hasFollowed);
    record Judged(boolean polled, Verdict verdict) {}
    return instances.values().stream()
        .filter(instance -> instance.hasFollowed() || !anyFollowed)
        .map(instance -> new Judged(instance.polled(), instance.at(nowNs)))
        .min(
            Comparator.comparing((Judged judged) -> !judged.verdict().bounded())
                .thenComparing(Judged::polled)
                .thenComparing(Judged::verdict, Verdict.BEST_FIRST))
        .map(Judged::verdict)
        .orElseGet(() -> Verdict.unbounded(ClockState.SILENT, "ptp4l has reported nothing"));
  }

  private Verdict withGrandmaster(Verdict link) {
    Reading.Announced announced =
        link.source().isEmpty() ? lastAnnounced : grandmasters.get(link.source());
    if (announced == null) {
      return link.widened(ASSUMED_ACCURACY_NS);
    }
    Verdict widened = link.widened(Math.max(0, announced.accuracyNs()));
    // Classes 6 and 13 are locked to a reference; the others are in holdover or never had one.
    if (announced.clockClass() != 6 && announced.clockClass() != 13) {
      return widened.degraded(
          "the grandmaster has no reference (clock class " + announced.clockClass() + ")");
    }
    return announced.accuracyNs() < 0
        ? widened.degraded("the grandmaster does not know its accuracy")
        : widened;
  }
}
