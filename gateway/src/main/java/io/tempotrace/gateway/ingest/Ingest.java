package io.tempotrace.gateway.ingest;

import static java.util.Objects.requireNonNullElse;

import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.MalformedRequestException;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.otlp.OtlpJson;
import io.tempotrace.formats.otlp.RequestTooLargeException;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Quotas;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.threads.FairPool;
import io.tempotrace.store.SpanSink;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.log.Receipt;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/**
 * Takes requests from every listener to the store: inflates and decodes them off the event loop.
 */
public final class Ingest {
  /** Larger requests are decoded one at a time, since each takes several times its size. */
  private static final int LARGE_BYTES = 8 << 20;

  private static final ThreadLocal<SpanBatchBuilder> SCRATCH =
      ThreadLocal.withInitial(SpanBatchBuilder::new);

  private final SpanSink store;
  private final GatewayConfig config;
  private final ClockGate clocks;
  private final Consumer<SpanBatch> stored;
  private final MemoryBudget budget;
  private final IngestMetrics metrics;
  private final ReentrantLock large = new ReentrantLock();
  private final Quotas quotas;
  private final FairPool decoders =
      new FairPool("decode", Math.min(8, Runtime.getRuntime().availableProcessors()));

  public Ingest(
      SpanStore store,
      GatewayConfig config,
      ClockGate clocks,
      Consumer<SpanBatch> stored,
      MeterRegistry registry) {
    this(store, config, clocks, stored, registry, Quotas.unlimited(registry));
  }

  public Ingest(
      SpanStore store,
      GatewayConfig config,
      ClockGate clocks,
      Consumer<SpanBatch> stored,
      MeterRegistry registry,
      Quotas quotas) {
    this((SpanSink) store, config, clocks, stored, registry, quotas);
  }

  public Ingest(
      SpanSink store,
      GatewayConfig config,
      ClockGate clocks,
      Consumer<SpanBatch> stored,
      MeterRegistry registry,
      Quotas quotas) {
    this.quotas = quotas;
    this.stored = stored;
    this.store = store;
    this.config = config;
    this.clocks = clocks;
    this.budget =
        new MemoryBudget(
            config.queueBytes(),
            Math.max(config.queueBytes() / 2, config.decode().requestBytes() + 1024L));
    this.metrics = new IngestMetrics(registry);
    registry.gauge("tempotrace.ingest.queue.bytes", budget, MemoryBudget::usedBytes);
  }

  /** Completes, on another thread, when the usable spans are on disk and visible to queries. */
  public CompletableFuture<DecodedRequest> accept(Payload payload) {
    return unpack(payload, body -> decodeAndAppend(body, payload));
  }

  /** Takes traces. */
  public Receiver traces() {
    return payload ->
        accept(payload)
            .thenApply(
                decoded ->
                    new Receiver.Outcome("rejectedSpans", decoded.rejected(), decoded.message()));
  }

  /**
   * Gives the inflated body to the decoder, on a worker thread, within the limits of every request.
   */
  public <T> CompletableFuture<T> unpack(
      Payload payload, Function<ByteSink, CompletableFuture<T>> decoder) {
    try {
      return CompletableFuture.completedFuture(payload)
          .thenComposeAsync(
              sent -> inflateAndDecode(sent, decoder),
              task -> decoders.execute(payload.tenant(), false, Integer.MAX_VALUE, task));
    } catch (RejectedExecutionException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /**
   * Stores spans that are already decoded. Completes when they are on disk and visible to queries.
   *
   * @param receipt a batch with the same one as a recent batch is a retry, and is not stored again
   * @throws Refusal if the store is busy or broken
   */
  public CompletableFuture<DecodedRequest> store(Receipt receipt, DecodedRequest decoded) {
    requireRoom();
    return append(receipt, decoded);
  }

  /** Judges spans' clocks by their tenants' policies, as for every other span. */
  public ClockGate clocks() {
    return clocks;
  }

  /** Whether the tenant's ingest quota allows these further records; if so, they are charged. */
  public boolean admits(int tenant, int records) {
    return quotas.admitsSpans(tenant, records);
  }

  public void stop() throws InterruptedException {
    decoders.stop();
  }

  MemoryBudget.Lease lease(Caller caller) {
    return budget.new Lease(caller.tenant());
  }

  int maxRequestBytes() {
    return config.decode().requestBytes();
  }

  Refusal tooLarge() {
    return Refusal.of(new RequestTooLargeException("the request", maxRequestBytes()));
  }

  /** Counts a failed request, and gives the answer for it. */
  Refusal refuse(Throwable failure) {
    Refusal refusal = Refusal.of(failure);
    metrics.refused(refusal);
    return refusal;
  }

  private void requireRoom() {
    if (store.isBusy()) {
      throw store.problem() == null
          ? Refusal.queueFull()
          : new Refusal(Refusal.Reason.UNAVAILABLE, requireNonNullElse(store.problem(), ""));
    }
  }

  private CompletableFuture<DecodedRequest> append(Receipt receipt, DecodedRequest decoded) {
    return store
        .append(receipt, decoded.batch())
        .thenApply(
            isNew -> {
              metrics.answered(decoded, isNew);
              if (isNew) {
                stored.accept(decoded.batch());
              }
              return decoded;
            });
  }

  private <T> CompletableFuture<T> inflateAndDecode(
      Payload payload, Function<ByteSink, CompletableFuture<T>> decoder) {
    requireRoom();
    if (payload.pinned()) {
      charge(payload.tenant(), 0); // A tenant in debt is refused before the cost of decoding.
    }
    try {
      ByteSink body = payload.gzip() ? inflate(payload.bytes()) : payload.bytes();
      waitIfLarge(body.size());
      return decoder.apply(body);
    } finally {
      if (large.isHeldByCurrentThread()) {
        large.unlock();
      }
    }
  }

  private CompletableFuture<DecodedRequest> decodeAndAppend(ByteSink body, Payload payload) {
    try {
      DecodedRequest decoded = decode(body, payload);
      int[] counts = IngestMetrics.spansByTenant(decoded.batch());
      IntStream.range(0, Tenants.COUNT)
          .filter(tenant -> counts[tenant] > 0)
          .forEach(tenant -> charge(tenant, counts[tenant]));
      metrics.foreignHeaders(payload.tenant(), decoded.foreignHeaders());
      Receipt sent =
          Receipt.of(
              payload.tenant() + (payload.pinned() ? Tenants.COUNT : 0), body.array(), body.size());
      // Under a changed policy the same bytes can give spans that were rejected before.
      return append(new Receipt(sent.high(), sent.low() + decoded.rejected()), decoded);
    } finally {
      if (SCRATCH.get().heap().array().length > LARGE_BYTES
          || SCRATCH.get().bytes() > LARGE_BYTES) {
        SCRATCH.remove();
      }
    }
  }

  /** Charges these records to the tenant's quota, or throws a {@link Refusal}. */
  public void charge(int tenant, int records) {
    if (!admits(tenant, records)) {
      throw new Refusal(
          Refusal.Reason.OVERLOADED,
          "tenant %d is over its quota of %d spans a second; retry shortly"
              .formatted(tenant, quotas.of(tenant).spansPerSecond()));
    }
  }

  private DecodedRequest decode(ByteSink body, Payload payload) {
    DecodeContext context =
        new DecodeContext(config.decode(), payload.tenant(), config.dc(), clocks, payload.pinned());
    if (payload.json()) {
      byte[] protobuf = OtlpJson.requestToProtobuf(body.array(), body.size());
      return OtlpDecoder.decode(protobuf, protobuf.length, context, SCRATCH.get());
    }
    return OtlpDecoder.decode(body.array(), body.size(), context, SCRATCH.get());
  }

  private ByteSink inflate(ByteSink packed) {
    int step = 64 << 10;
    ByteSink out = new ByteSink((int) Math.min(LARGE_BYTES, 6L * packed.size() + step));
    if (packed.size() == 0) {
      return out;
    }
    try (InputStream in =
        new GZIPInputStream(new ByteArrayInputStream(packed.array(), 0, packed.size()), step)) {
      for (int count = 0; count >= 0; ) {
        int at = out.extend(step);
        count = in.read(out.array(), at, step);
        out.truncate(at + Math.max(0, count));
        if (out.size() > maxRequestBytes()) {
          throw new RequestTooLargeException("the inflated request", maxRequestBytes());
        }
        waitIfLarge(out.size());
      }
      return out;
    } catch (IOException e) {
      throw new MalformedRequestException(
          "the body is marked as gzip, but " + TextInput.describe(e));
    }
  }

  @SuppressWarnings("LockNotBeforeTry") // Held until the request is done, in inflateAndDecode.
  private void waitIfLarge(int bytes) {
    if (bytes > LARGE_BYTES && !large.isHeldByCurrentThread()) {
      large.lock();
    }
  }
}
