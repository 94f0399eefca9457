package io.tempotrace.gateway.server;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.http.Servers;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running gateway. Its methods block, so they are not for an event loop. */
public final class Gateway implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Gateway.class);
  static final int EVENT_LOOPS = Math.max(1, Runtime.getRuntime().availableProcessors() / 4);

  final Services services;
  private final Vertx vertx;
  private final List<Listeners> listeners = new CopyOnWriteArrayList<>();
  private final AtomicBoolean closed = new AtomicBoolean();

  private Gateway(Services services) {
    this.services = services;
    this.vertx =
        Vertx.vertx(
            new VertxOptions()
                .setPreferNativeTransport(true)
                .setEventLoopPoolSize(EVENT_LOOPS)
                .setFileSystemOptions(
                    new FileSystemOptions()
                        .setClassPathResolvingEnabled(false)
                        .setFileCachingEnabled(false)));
  }

  /**
   * Opens the store and starts to listen.
   *
   * @param demo whether to load the example traces first
   * @throws StartException or {@link StoreException} with a message for the user
   */
  public static Gateway start(Path data, GatewayConfig config, Endpoints endpoints, boolean demo) {
    checkHost(endpoints, config.access().readTokens().enforced(), config.access().tls() != null);
    if (demo && config.cluster().shared() != null) {
      throw new StartException(
          "--demo would put simulated traces into the cluster; run it without the cluster section");
    }
    Gateway gateway = new Gateway(new Services(data, demo ? Demo.configure(config) : config));
    try {
      Servers.tlsProblem(gateway.vertx, config)
          .ifPresent(
              problem -> {
                throw new StartException(problem);
              });
      gateway.services.start();
      if (demo) {
        gateway.services.loadDemo();
      }
      gateway.listen(endpoints);
      return gateway;
    } catch (RuntimeException e) {
      gateway.close();
      throw e;
    }
  }

  public int httpPort() {
    return listeners.get(0).httpPort;
  }

  public int grpcPort() {
    return listeners.get(0).grpcPort;
  }

  public int flightPort() {
    return services.flight.port();
  }

  public int udpPort() {
    return services.udp.port();
  }

  public int intPort() {
    return services.reports.port();
  }

  /** Those of the proxy's routes, in the order of the configuration. */
  public List<Integer> proxyPorts() {
    return services.proxy.ports();
  }

  /** Each HTTP route, as in {@code GET /api/v1/traces/:id}. */
  public List<String> routes() {
    return listeners.get(0).routes;
  }

  public boolean usesEpoll() {
    return vertx.isNativeTransportEnabled();
  }

  /** Finishes the requests under way, seals everything and empties the log. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    services.beginShutdown();
    try {
      Future.join(vertx.deploymentIDs().stream().map(vertx::undeploy).toList())
          .otherwiseEmpty()
          .await();
      services.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      vertx.close().await();
    }
  }

  private void listen(Endpoints endpoints) {
    Supplier<Listeners> perLoop =
        () -> {
          Listeners created = new Listeners(endpoints, services);
          listeners.add(created);
          return created;
        };
    services.startFeatures(vertx, endpoints);
    services.markReady();
    vertx.deployVerticle(perLoop, new DeploymentOptions().setInstances(EVENT_LOOPS)).await();
    if (!usesEpoll()) {
      LOG.info("native epoll is not available here; using Java's NIO");
    }
  }

  private static void checkHost(Endpoints endpoints, boolean tokens, boolean tls) {
    String host = endpoints.host();
    try {
      if (Arrays.stream(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress)) {
        return;
      } else if (!tokens && !endpoints.insecure()) {
        throw new StartException(
            "--host "
                + host
                + " is not a loopback address, and with no tokens every caller is the operator; configure tokens (docs/access.md), or add --insecure");
      } else if (!tokens) {
        LOG.warn("there are no tokens, so whoever reaches {} is the operator", host);
      } else if (!tls) {
        LOG.warn("tls is not configured, so tokens cross the network as plain text");
      }
    } catch (UnknownHostException e) {
      throw new StartException(
          "--host " + Excerpts.quote(host) + " is not an address or a known name");
    }
  }
}
