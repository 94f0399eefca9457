package io.tempotrace.gateway.switches;

import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.p4.entries.Difference;
import io.tempotrace.p4.entries.Entities;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Schema;
import io.tempotrace.p4.runtime.Device;
import io.tempotrace.p4.runtime.Session;
import io.tempotrace.p4.runtime.SwitchException;
import io.tempotrace.store.disk.StoreException;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One switch's part in a roll-out. All its methods need the switch's lock. */
final class Step {
  enum Outcome {
    NOT_STARTED,
    UNCHANGED,
    /** By a dry run. */
    WOULD_CHANGE,
    CHANGED,
    /** Failed before anything was written. */
    FAILED,
    ROLLED_BACK,
    NOT_ROLLED_BACK
  }

  final ManagedSwitch target;
  final Desired wanted;

  Outcome outcome = Outcome.NOT_STARTED;
  boolean loads;
  Difference difference = new Difference(List.of());
  @Nullable String error;
  @Nullable String warning;
  int term;

  private final AuditLog audit;
  private final AuditLog.Actor actor;
  private @Nullable Pipeline earlierPipeline;
  private Entities earlierEntities = Entities.NONE;
  private @Nullable String noWayBack;
  private boolean touched;

  Step(ManagedSwitch target, Desired wanted, AuditLog audit, AuditLog.Actor actor) {
    this.target = target;
    this.wanted = wanted;
    this.audit = audit;
    this.actor = actor;
  }

  /** Works out what must change and reads what there is to go back to, without writing. */
  void plan(Session session, boolean force) {
    term = session.term();
    Device device = new Device(session);
    Pipeline pipeline = wanted.pipeline();
    Desired before = target.desired();
    OptionalLong cookie = device.cookie();
    boolean ours = before != null && cookie.equals(OptionalLong.of(before.pipeline().cookie()));
    loads = force || !cookie.equals(OptionalLong.of(pipeline.cookie()));
    if (loads) {
      device.verify(pipeline);
      difference = Difference.between(Entities.NONE, wanted.entities(), pipeline.schema());
    } else {
      difference =
          device.compare(
              pipeline.schema(),
              wanted.entities(),
              before != null && ours ? before.entities() : Entities.NONE);
    }
    if (!loads && difference.isEmpty()) {
      outcome = Outcome.UNCHANGED;
      return;
    }
    outcome = Outcome.WOULD_CHANGE;
    if (cookie.isEmpty()) {
      return;
    }
    try {
      Pipeline earlier =
          !loads ? pipeline : before != null && ours ? before.pipeline() : device.pipeline();
      if (earlier == null || (loads && earlier.config().getP4DeviceConfig().isEmpty())) {
        throw new SwitchException("it does not give its device config back");
      }
      earlierEntities = device.readAll(earlier.schema());
      earlierPipeline = earlier;
    } catch (SwitchException e) {
      noWayBack = "the earlier pipeline or its entries could not be read: " + e.getMessage();
      if (!force) {
        throw new SwitchException(noWayBack + "; a load with --force goes ahead with no way back");
      }
      warning = noWayBack;
    }
  }

  void apply(Session session) {
    if (outcome == Outcome.UNCHANGED) {
      return;
    }
    Device device = new Device(session);
    Pipeline pipeline = wanted.pipeline();
    String detail = "pipeline " + Pipeline.label(pipeline.cookie()) + "; " + difference.summary();
    audit.around(
        new AuditLog.Change(actor, loads ? "p4.load" : "p4.entries", target.name, detail),
        () -> {
          touched = true;
          if (loads) {
            device.load(pipeline);
            target.nowRuns(pipeline);
            // A fresh pipeline need not be empty: it has defaults, and may keep clone sessions.
            difference = device.compare(pipeline.schema(), wanted.entities(), Entities.NONE);
          }
          device.apply(pipeline.schema(), difference, wanted.entities());
        });
    outcome = Outcome.CHANGED;
  }

  void fail(String cause) {
    outcome = Outcome.FAILED;
    error = cause;
  }

  /** Puts back what {@link #plan} read, if anything was written since. */
  void rollBack() {
    if (!touched) {
      return;
    }
    // A full disk may be why the roll-out failed, so here the log must not stand in the way.
    log("accepted", "to the state before the roll-out");
    try {
      putBack();
      outcome = Outcome.ROLLED_BACK;
    } catch (RuntimeException e) {
      outcome = Outcome.NOT_ROLLED_BACK;
      warning = String.valueOf(e.getMessage());
      log("failed", warning);
    }
    target.doubt();
  }

  private void putBack() {
    if (noWayBack != null) {
      throw new SwitchException(noWayBack);
    }
    Session session = target.connect();
    if (session.standing() != Session.Standing.PRIMARY) {
      throw new SwitchException("the gateway is no longer primary");
    }
    Device device = new Device(session);
    Pipeline earlier = earlierPipeline;
    if (earlier == null) {
      if (device.cookie().isEmpty()) {
        return;
      }
      reconcile(device, wanted.pipeline().schema(), Entities.NONE, wanted.entities());
      throw new SwitchException(
          "it had no pipeline, and P4Runtime cannot unload one: it keeps the new one, with no entries");
    }
    if (!stillRuns(device, earlier)) {
      device.load(earlier);
      target.nowRuns(earlier);
    }
    reconcile(device, earlier.schema(), earlierEntities, Entities.NONE);
  }

  /** After a failed commit BMv2 keeps the old cookie though the pipeline is gone; a read tells. */
  private static boolean stillRuns(Device device, Pipeline earlier) {
    try {
      device.read(earlier.schema(), Set.of());
      return device.cookie().equals(OptionalLong.of(earlier.cookie()));
    } catch (SwitchException e) {
      return false;
    }
  }

  private static void reconcile(
      Device device, Schema schema, Entities entities, Entities replaced) {
    device.apply(schema, device.compare(schema, entities, replaced), entities);
  }

  private void log(String result, String detail) {
    try {
      audit.write(new AuditLog.Change(actor, "p4.rollback", target.name, detail), result);
    } catch (StoreException e) {
      LoggerFactory.getLogger(Step.class)
          .error("switch {}: a roll-back is not in the audit log", target.name, e);
    }
  }
}
