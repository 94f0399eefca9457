package io.tempotrace.gateway.stitch;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.span.Span;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.StitchOptions;
import io.tempotrace.query.stitch.StitchSettings;
import io.vertx.core.Vertx;
import java.util.List;

/** The other data centres' gateways. */
public final class Peers {
  final StitchOptions options;
  final StitchSettings settings;
  private final MeterRegistry registry;
  private volatile List<PeerClient> clients = List.of();

  public Peers(StitchOptions options, int dc, MeterRegistry registry) {
    this.options = options;
    this.settings = options.settings(dc);
    this.registry = registry;
  }

  public static Peers none() {
    return new Peers(
        GatewayConfig.DEFAULT.stitch(),
        Span.ABSENT,
        new io.micrometer.core.instrument.simple.SimpleMeterRegistry());
  }

  /** The clients close with Vert.x. */
  public void start(Vertx vertx) {
    clients =
        options.peers().stream()
            .map(peer -> new PeerClient(vertx, peer, options.timeout()))
            .toList();
  }

  List<PeerClient> clients() {
    return clients;
  }

  void count(PeerClient peer, boolean answered) {
    registry
        .counter(
            "tempotrace.peer.requests",
            "dc",
            Integer.toString(peer.dc),
            "outcome",
            answered ? "answered" : "failed")
        .increment();
  }
}
