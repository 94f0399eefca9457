package io.tempotrace.gateway.server;

import io.tempotrace.core.sampling.CollectiveObserver;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.gateway.udp.Intake;
import io.tempotrace.gateway.udp.RecordWriter;
import io.tempotrace.gateway.udp.SenderBook;
import io.tempotrace.gateway.udp.SenderRoutes;
import io.tempotrace.gateway.udp.UdpListener;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.collectives.CollectiveStore;
import io.tempotrace.store.table.LineTable;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Span and Tier 1 datagrams. */
final class UdpFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(UdpFeature.class);

  /** About a million records. */
  private static final long SEAL_BYTES = 64 << 20;

  private final Shared shared;
  private final CollectiveStore collectives;
  private final SenderBook book;
  private final RecordWriter writer;
  private final ScheduledExecutorService sealer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("udp-sealer"));
  private volatile @Nullable UdpListener listener;
  private boolean sealingFails;

  UdpFeature(Shared shared, CollectiveObserver observer) {
    this.shared = shared;
    GatewayConfig config = shared.config();
    LongSupplier clockMs = config.store().clockMs();
    collectives =
        new CollectiveStore(
            shared.place("collectives"),
            shared.store().folder("scratch"),
            new CollectiveStore.Options(
                SEAL_BYTES,
                Duration.ofHours(1),
                config.query().timeout().plusSeconds(30),
                shared.store()::nowMs),
            config.store().keeping().lifetimes());
    book = new SenderBook(shared.store().folder("udp"), config.udp(), clockMs, shared.registry());
    writer = new RecordWriter(book, shared.ingest(), collectives, observer);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    var unused = sealer.scheduleWithFixedDelay(this::seal, 2, 2, TimeUnit.SECONDS);
    if (endpoints.udpPort() == Endpoints.OFF) {
      return;
    }
    try {
      listener =
          UdpListener.open(
              endpoints.host(),
              endpoints.udpPort() == Endpoints.ANY ? 0 : endpoints.udpPort(),
              shared.config().udp(),
              vertx.isNativeTransportEnabled(),
              () -> new Intake(shared.config(), shared.tokens(), book, shared.ingest(), writer));
    } catch (IOException e) {
      throw new StartException(
          "cannot listen for UDP on %s:%d (%s); choose another --udp-port, or 0 for none"
              .formatted(endpoints.host(), endpoints.udpPort(), e.getMessage()));
    }
  }

  int port() {
    UdpListener open = listener;
    return open == null ? Endpoints.OFF : open.port();
  }

  @Override
  public void mount(Router router) {
    new SenderRoutes(book, shared.reads()).mount(router);
  }

  @Override
  public Map<String, Supplier<View>> views(Scope scope) {
    return Map.of(
        CollectiveStore.VIEW,
        () -> {
          LineTable.Source source = collectives.source(scope.tenants());
          return new View.OfFiles(CollectiveStore.VIEW, source.files(), source.query());
        });
  }

  @Override
  public void forget(int tenant) {
    collectives.forget(tenant);
    book.forget(tenant);
  }

  @Override
  public void stop() throws InterruptedException {
    Optional.ofNullable(listener).ifPresent(UdpListener::close);
    writer.stop();
    book.save();
    Threads.stop(sealer);
  }

  private void seal() {
    try {
      collectives.maintain();
      sealingFails = false;
    } catch (IOException | SQLException | RuntimeException e) {
      if (!sealingFails) {
        LOG.error(
            "cannot seal Tier 1 records; they stay in their log, and sealing is tried again", e);
      }
      sealingFails = true;
    }
  }
}
