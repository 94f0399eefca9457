package io.tempotrace.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.api.common.Attributes;
import io.opentelemetry.sdk.trace.ReadableSpan;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.DatagramWriter;
import io.tempotrace.core.udp.Sender;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Sends a Tier 1 record of every collective by UDP, off the caller's thread. */
final class Tier1 {
  private static final int MOST_WAITING = 16_384;
  private static final long HEARTBEAT_NS = 1_000_000_000;

  final AtomicLong dropped = new AtomicLong();
  private final BlockingQueue<ReadableSpan> waiting = new ArrayBlockingQueue<>(MOST_WAITING);
  private final Settings settings;
  private final InetSocketAddress gateway;
  private final Surroundings surroundings;
  private @Nullable DatagramWriter writer;
  private @Nullable DatagramChannel channel;
  private long droppedShown;
  private long sentNs;

  Tier1(Settings settings, InetSocketAddress gateway, Surroundings surroundings) {
    this.settings = settings;
    this.gateway = gateway;
    this.surroundings = surroundings;
    var unused =
        surroundings.thread.scheduleWithFixedDelay(this::flush, 100, 100, TimeUnit.MILLISECONDS);
  }

  void offer(ReadableSpan span) {
    if (!waiting.offer(span)) {
      dropped.incrementAndGet();
    }
  }

  synchronized void flush() {
    // The gateway takes a signed datagram only under the token's own tenant.
    if (writer == null && (surroundings.tenant() >= 0 || settings.token() == null)) {
      writer =
          new DatagramWriter(
              new Sender(
                  Math.max(0, surroundings.tenant()),
                  new java.security.SecureRandom().nextLong(),
                  Surroundings.utcNs(),
                  settings.dc(),
                  cut(settings.node()),
                  cut(settings.service()),
                  ""),
              settings.token(),
              1400,
              Surroundings::utcNs,
              this::send);
    }
    if (writer == null || (waiting.isEmpty() && System.nanoTime() - sentNs < HEARTBEAT_NS)) {
      return;
    }
    for (ReadableSpan span = waiting.poll(); span != null; span = waiting.poll()) {
      try {
        writer.add(record(span.toSpanData()));
      } catch (IllegalArgumentException e) {
        dropped.incrementAndGet();
      }
    }
    long unshown = dropped.get() - droppedShown;
    droppedShown += unshown;
    if (unshown > 0) {
      writer.skip(unshown);
    }
    writer.flush();
    sentNs = System.nanoTime();
  }

  /** A name has at most 255 bytes. */
  private static String cut(String name) {
    return name.getBytes(UTF_8).length <= 255 ? name : name.substring(0, 63);
  }

  private void send(byte[] datagram) {
    try {
      channel = channel != null && channel.isOpen() ? channel : DatagramChannel.open();
      channel.send(
          ByteBuffer.wrap(datagram),
          new InetSocketAddress(gateway.getHostString(), gateway.getPort()));
    } catch (IOException | java.nio.channels.UnresolvedAddressException e) {
      System.getLogger(Tier1.class.getName())
          .log(System.Logger.Level.DEBUG, "a datagram was lost, as the gateway will count", e);
    }
  }

  private static CollectiveRecord record(SpanData span) {
    Attributes attributes = span.getAttributes();
    ToLongFunction<AttributeKey<Long>> number = key -> requireNonNullElse(attributes.get(key), -1L);
    return new CollectiveRecord(
        requireNonNullElse(
            Labels.find(CollectiveOp.class, attributes.get(Keys.OP_TYPE)), CollectiveOp.OTHER),
        (int) number.applyAsLong(Keys.RANK),
        Hashes.fnv1a(requireNonNullElse(attributes.get(Keys.COMM_ID), "").getBytes(UTF_8)),
        number.applyAsLong(Keys.COLLECTIVE_SEQUENCE),
        span.getStartEpochNanos(),
        span.getEndEpochNanos(),
        number.applyAsLong(Keys.SIZE_BYTES),
        (int) number.applyAsLong(Keys.COMM_SIZE),
        (int) number.applyAsLong(Keys.STEP),
        null,
        0);
  }
}
