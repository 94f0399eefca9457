package io.tempotrace.gateway.testing;

import java.io.OutputStream;
import java.io.PrintStream;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A real Kafka broker in this JVM, with a plain listener and one that wants SASL over TLS. */
public final class Broker implements AutoCloseable {
  static {
    Stream.of("kafka", "state.change")
        .forEach(name -> System.setProperty("org.slf4j.simpleLogger.log." + name, "error"));
  }

  public final String address;
  public final String secureAddress;
  private final Properties settings = new Properties();
  private KafkaRaftServer server;

  /** The key store is PKCS 12 with the password {@code secret}, or null for no TLS. */
  public Broker(Path folder, Path keyStore) throws Exception {
    address = "127.0.0.1:" + ServeProcess.freePort();
    secureAddress = "127.0.0.1:" + ServeProcess.freePort();
    String controller = "127.0.0.1:" + ServeProcess.freePort();
    settings.load(
        new StringReader(
            """
        process.roles=broker,controller
        node.id=1
        controller.listener.names=CONTROLLER
        listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL
        sasl.enabled.mechanisms=PLAIN
        listener.name.secure.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_gateway="s3cret";
        offsets.topic.replication.factor=1
        offsets.topic.num.partitions=1
        group.initial.rebalance.delay.ms=0
        group.min.session.timeout.ms=1000
        auto.create.topics.enable=false
        log.cleaner.dedupe.buffer.size=2097152
        """));
    settings.put(
        "listeners",
        "PLAINTEXT://"
            + address
            + ",CONTROLLER://"
            + controller
            + (keyStore == null ? "" : ",SECURE://" + secureAddress));
    settings.put("controller.quorum.voters", "1@" + controller);
    settings.put("log.dirs", folder.toString());
    if (keyStore != null) {
      settings.putAll(
          Map.of(
              "ssl.keystore.location",
              keyStore.toString(),
              "ssl.keystore.password",
              "secret",
              "ssl.keystore.type",
              "PKCS12"));
    }
    new Formatter()
        .setPrintStream(new PrintStream(OutputStream.nullOutputStream()))
        .setNodeId(1)
        .setClusterId("dGVtcG90cmFjZS10ZXN0cw")
        .addDirectory(folder.toString())
        .setMetadataLogDirectory(folder.toString())
        .setControllerListenerName("CONTROLLER")
        .setReleaseVersion(MetadataVersion.latestProduction())
        .run();
    start();
  }

  public void start() {
    server = new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM);
    server.startup();
  }

  @Override
  public void close() {
    if (server != null) {
      server.shutdown();
      server.awaitShutdown();
      server = null;
    }
  }
}
