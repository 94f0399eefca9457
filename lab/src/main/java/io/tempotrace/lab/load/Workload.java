package io.tempotrace.lab.load;

import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The benchmark's requests: 1,000 spans each, 100 to a trace, with random ids and 11 attributes. A
 * request follows from the seed and its number, so every server can be given the same bytes.
 */
public final class Workload {
  public static final int SPANS_PER_TRACE = 100;
  public static final int TRACES_PER_REQUEST = 10;
  public static final int SPANS_PER_REQUEST = SPANS_PER_TRACE * TRACES_PER_REQUEST;

  private static final int MOST_SPAN_BYTES = 400;
  private static final int HOSTS = 64;
  static final int SPANS_PER_STEP = HOSTS * SPANS_PER_TRACE;
  private static final int GPUS_PER_HOST = 8;
  private static final List<String> NAMES =
      Stream.of("attention", "mlp", "layer_norm", "embedding", "softmax", "gelu", "dropout", "adam")
          .flatMap(name -> Stream.of(name + "_forward", name + "_backward"))
          .toList();

  private final long seed;
  private final long baseNs;

  // Encoded once: building messages cost the generator as much as storing them costs the server.
  private final byte[] constants =
      Span.newBuilder()
          .addAttributes(Attributes.of("tt.span_type", "kernel"))
          .addAttributes(Attributes.of("tt.ts_source", "GTE"))
          .addAttributes(Attributes.of("tt.clk_quality", "OK"))
          .addAttributes(Attributes.of("tt.uncertainty_ns", 218))
          .build()
          .toByteArray();
  private final List<byte[]> names =
      NAMES.stream()
          .map(
              name ->
                  Span.newBuilder()
                      .setName(name)
                      .setKind(Span.SpanKind.SPAN_KIND_INTERNAL)
                      .build()
                      .toByteArray())
          .toList();
  private final List<byte[]> ranks =
      encoded(HOSTS * GPUS_PER_HOST, i -> Attributes.of("tt.rank", i));
  private final List<byte[]> streams = encoded(4, i -> Attributes.of("tt.stream", i));
  private final List<byte[]> kernels =
      encoded(NAMES.size(), i -> Attributes.of("tt.kernel_name", NAMES.get(i)));
  private final List<byte[]> sizes = encoded(6, i -> Attributes.of("tt.smem", 1024L << i));
  private final List<byte[]> layers = encoded(96, i -> Attributes.of("layer", i));
  private final List<byte[]> loads = encoded(101, i -> Attributes.of("gpu_util", i / 100.0));

  public Workload(long seed, long baseNs) {
    this.seed = seed;
    this.baseNs = baseNs;
  }

  public TraceId traceId(long trace) {
    SplittableRandom random = randomFor(trace);
    return new TraceId(random.nextLong(), random.nextLong());
  }

  public byte[] request(long number) {
    ByteBuffer out =
        ByteBuffer.allocate(SPANS_PER_REQUEST * MOST_SPAN_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    for (long trace = number * TRACES_PER_REQUEST;
        trace < (number + 1) * TRACES_PER_REQUEST;
        trace++) {
      trace(trace, out);
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  private void trace(long trace, ByteBuffer out) {
    SplittableRandom random = randomFor(trace);
    byte[] traceId =
        Span.newBuilder()
            .setTraceId(OtlpIds.of(new TraceId(random.nextLong(), random.nextLong())))
            .build()
            .toByteArray();
    int host = random.nextInt(HOSTS);
    byte[] step = encoded(1, unused -> Attributes.of("step", trace / HOSTS)).get(0);
    Resource resource =
        Resource.newBuilder()
            .addAttributes(Attributes.of("service.name", "load-" + host % 4))
            .addAttributes(Attributes.of("host.name", "host-" + host))
            .build();
    int resourceSpans = begin(1, 3, out);
    out.put(ResourceSpans.newBuilder().setResource(resource).build().toByteArray());
    int scopeSpans = begin(2, 3, out);
    out.put(
        ScopeSpans.newBuilder()
            .setScope(InstrumentationScope.newBuilder().setName("load"))
            .build()
            .toByteArray());
    long[] ids = new long[SPANS_PER_TRACE];
    long startNs = baseNs + trace * 1_000_000;
    for (int i = 0; i < SPANS_PER_TRACE; i++) {
      ids[i] = Long.reverseBytes(random.nextLong() | 1);
      startNs += random.nextInt(100_000);
      int name = random.nextInt(NAMES.size());
      int span = begin(2, 2, out);
      out.put(traceId).put(tag(2, 2)).put((byte) 8).putLong(ids[i]);
      if (i > 0) {
        out.put(tag(4, 2)).put((byte) 8).putLong(ids[random.nextInt(i)]);
      }
      out.put(names.get(name)).put(tag(7, 1)).putLong(startNs);
      out.put(tag(8, 1)).putLong(startNs + (i == 0 ? 11_000_000 : 4_000 + random.nextInt(286_000)));
      out.put(constants).put(ranks.get(host * GPUS_PER_HOST + random.nextInt(GPUS_PER_HOST)));
      out.put(streams.get(random.nextInt(4)))
          .put(kernels.get(name))
          .put(sizes.get(random.nextInt(6)));
      out.put(step).put(layers.get(random.nextInt(96))).put(loads.get(random.nextInt(101)));
      end(span, 2, out);
    }
    end(scopeSpans, 3, out);
    end(resourceSpans, 3, out);
  }

  /** Starts a message whose length is known to take this many bytes. */
  private static int begin(int field, int lengthBytes, ByteBuffer out) {
    out.put(tag(field, 2));
    return out.position(out.position() + lengthBytes).position();
  }

  private static void end(int start, int lengthBytes, ByteBuffer out) {
    for (int i = 0; i < lengthBytes; i++) {
      out.put(
          start - lengthBytes + i,
          (byte) ((((out.position() - start) >> (7 * i)) & 127) | (i < lengthBytes - 1 ? 128 : 0)));
    }
  }

  private static byte tag(int field, int wireType) {
    return (byte) ((field << 3) | wireType);
  }

  private static List<byte[]> encoded(int count, IntFunction<KeyValue> attribute) {
    return IntStream.range(0, count)
        .mapToObj(i -> Span.newBuilder().addAttributes(attribute.apply(i)).build().toByteArray())
        .toList();
  }

  private SplittableRandom randomFor(long trace) {
    return new SplittableRandom(Hashes.mix(Hashes.mix(seed) + trace));
  }
}
