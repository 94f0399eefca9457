package io.tempotrace.gateway.switches;

import static java.util.Objects.requireNonNullElse;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.config.SwitchOptions;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.p4.entries.EntityText;
import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.InvalidPipelineException;
import io.tempotrace.p4.pipeline.Packing;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Program;
import io.tempotrace.p4.pipeline.Schema;
import io.tempotrace.p4.runtime.Device;
import io.tempotrace.p4.runtime.Session;
import io.tempotrace.p4.runtime.SwitchException;
import io.vertx.core.Vertx;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/** The switches that the configuration gives a {@code p4runtime} key. No request can add one. */
public final class Switches {

  private final DesiredFiles files;
  private final AuditLog audit;
  private final ExecutorService threads = Executors.newCachedThreadPool(Threads.named("p4"));
  private final List<SwitchOptions> configured;
  private final ReentrantLock rollingOut = new ReentrantLock();
  private volatile List<ManagedSwitch> all = List.of();

  public Switches(List<SwitchOptions> configured, Path folder, AuditLog audit) {
    this.configured = configured.stream().filter(entry -> entry.p4runtime() != null).toList();
    this.files = new DesiredFiles(folder);
    this.audit = audit;
  }

  /** Returns at once; the switches connect in the background. */
  public void start(Vertx vertx, StreamReports reports, MeterRegistry registry) {
    all =
        configured.stream()
            .map(
                entry ->
                    new ManagedSwitch(entry, files, audit, reports, vertx.getOrCreateContext()))
            .toList();
    for (ManagedSwitch one : all) {
      gauge(registry, "primary", one, status -> status.standing() == Session.Standing.PRIMARY);
      gauge(registry, "in_sync", one, SwitchStatus::inSync);
      threads.execute(one::run);
    }
  }

  /** Gives a roll-out a while to end. One that is cut short is undone at the next start. */
  public void stop() throws InterruptedException {
    boolean idle = rollingOut.tryLock(10, TimeUnit.SECONDS);
    try {
      all.forEach(ManagedSwitch::stop);
    } finally {
      if (idle) {
        rollingOut.unlock();
      }
    }
    Threads.stop(threads);
  }

  List<SwitchStatus> status() {
    return all.stream().map(ManagedSwitch::status).toList();
  }

  /** What the switch holds now, as an entries file. */
  String entriesOf(String name) {
    try {
      Device device = new Device(named(name).connected());
      Schema schema = device.schema();
      if (schema == null) {
        throw new ApiException(409, "no_pipeline", name + " has no pipeline; load one first");
      }
      return new EntityText(schema).file(device.readAll(schema));
    } catch (SwitchException e) {
      throw new ApiException(502, "switch_failed", name + ": " + e.getMessage());
    }
  }

  /** Blocks until it is done or undone. Bad input is refused before any switch hears of it. */
  Rollout.Result rollOut(Order order, AuditLog.Actor actor) {
    if (!rollingOut.tryLock()) {
      throw busy();
    }
    try {

      Map<Packing, Pipeline> packed = new EnumMap<>(Packing.class);
      List<Step> steps =
          targets(order).stream()
              .map(target -> new Step(target, desired(order, target, packed), audit, actor))
              .toList();
      return new Rollout(order, steps, files, actor).run();
    } finally {
      rollingOut.unlock();
    }
  }

  static ApiException busy() {
    return new ApiException(
        409, "rollout_in_progress", "another roll-out is under way; try again when it has ended");
  }

  private static void gauge(
      MeterRegistry registry, String name, ManagedSwitch target, Predicate<SwitchStatus> holds) {
    Gauge.builder("tempotrace.p4." + name, target, one -> holds.test(one.status()) ? 1 : 0)
        .tag("switch", target.name)
        .register(registry);
  }

  private List<ManagedSwitch> targets(Order order) {
    List<String> inFile = order.entries() == null ? List.of() : order.entries().switches();
    List<String> names = order.switches().isEmpty() ? inFile : order.switches();
    List<ManagedSwitch> targets =
        names.isEmpty() ? all : names.stream().distinct().map(this::named).toList();
    if (targets.isEmpty()) {
      throw ApiException.notFound("the configuration has no switch with a p4runtime key");
    }
    for (String name : names) {
      if (!inFile.isEmpty() && !inFile.contains(name)) {
        throw new ApiException(400, "invalid_entries", "has nothing under switches for " + name);
      }
    }
    return targets;
  }

  private static Desired desired(Order order, ManagedSwitch target, Map<Packing, Pipeline> packed) {
    Desired before = target.desired();
    Program program = order.program();
    try {
      Pipeline pipeline;
      if (program != null) {
        pipeline = packed.computeIfAbsent(target.options.packing(), program::packFor);
      } else if (before != null) {
        pipeline = before.pipeline();
      } else {
        throw new ApiException(
            409, "no_pipeline", target.name + " has no pipeline from this gateway; load one first");
      }
      if (order.entries() == null && target.damage() != null) {
        throw new ApiException(409, "no_pipeline", target.name + ": " + target.damage());
      }
      EntriesFile kept = before == null ? EntriesFile.EMPTY : before.file();
      return Desired.of(target.name, pipeline, requireNonNullElse(order.entries(), kept));
    } catch (InvalidPipelineException e) {
      throw new ApiException(400, "invalid_pipeline", target.name + ": " + e.getMessage());
    } catch (InvalidYamlException e) {
      throw order.entries() != null
          ? new ApiException(400, "invalid_entries", String.valueOf(e.getMessage()))
          : new ApiException(
              400,
              "invalid_pipeline",
              "%s: its entries do not fit the new program (%s); give new entries with the load"
                  .formatted(target.name, e.getMessage()));
    }
  }

  private ManagedSwitch named(String name) {
    List<String> known = all.stream().map(one -> one.name).toList();
    if (!known.contains(name)) {
      throw ApiException.notFound(
          "the configuration has no switch %s with a p4runtime key%s"
              .formatted(
                  Excerpts.quote(name),
                  known.isEmpty() ? "" : "; " + Suggestions.hint(name, known)));
    }
    return all.get(known.indexOf(name));
  }
}
