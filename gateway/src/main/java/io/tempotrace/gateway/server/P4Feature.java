package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.switches.P4Routes;
import io.tempotrace.gateway.switches.StreamReports;
import io.tempotrace.gateway.switches.Switches;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.Map;

/** The switches' pipelines and entries. */
final class P4Feature implements Feature, StreamReports {
  private final IntFeature reports;
  private final MeterRegistry registry;
  private final Switches switches;

  // Its own, as a roll-out can take minutes.
  private final Workers workers = new Workers("p4-request", 4);

  P4Feature(Shared shared, IntFeature reports) {
    this.reports = reports;
    registry = shared.registry();
    switches =
        new Switches(shared.config().switches(), shared.store().folder("p4"), shared.audit());
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    switches.start(vertx, this, registry);
  }

  @Override
  public void mount(Router router) {
    new P4Routes(switches, workers).mount(router);
  }

  @Override
  public void stop() throws InterruptedException {
    switches.stop();
    workers.stop();
  }

  @Override
  public void packetIn(long switchId, byte[] payload) {
    reports.packetIn(switchId, payload);
  }

  @Override
  public void digest(long switchId, Map<String, Long> fields) {
    reports.digest(switchId, fields);
  }
}
