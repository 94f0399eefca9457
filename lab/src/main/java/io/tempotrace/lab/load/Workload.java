package io.tempotrace.lab.load;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * The benchmark's requests: 1,000 spans each, 100 to a trace, with random ids and 11 attributes. A
 * request follows from the seed and its number, so every server can be given the same bytes.
 */
public final class Workload {
  public static final int SPANS_PER_TRACE = 100;
  public static final int TRACES_PER_REQUEST = 10;
  public static final int SPANS_PER_REQUEST = SPANS_PER_TRACE * TRACES_PER_REQUEST;

  private static final int HOSTS = 64;
  private static final int GPUS_PER_HOST = 8;
  private static final List<String> NAMES =
      Stream.of("attention", "mlp", "layer_norm", "embedding", "softmax", "gelu", "dropout", "adam")
          .flatMap(name -> Stream.of(name + "_forward", name + "_backward"))
          .toList();

  private final long seed;
  private final long baseNs;
  private final List<KeyValue> constants =
      List.of(
          Attributes.of("tt.span_type", "kernel"),
          Attributes.of("tt.ts_source", "GTE"),
          Attributes.of("tt.clk_quality", "OK"),
          Attributes.of("tt.uncertainty_ns", 218));

  public Workload(long seed, long baseNs) {
    this.seed = seed;
    this.baseNs = baseNs;
  }

  public TraceId traceId(long trace) {
    SplittableRandom random = randomFor(trace);
    return new TraceId(random.nextLong(), random.nextLong());
  }

  public byte[] request(long number) {
    TracesData.Builder request = TracesData.newBuilder();
    for (long trace = number * TRACES_PER_REQUEST;
        trace < (number + 1) * TRACES_PER_REQUEST;
        trace++) {
      request.addResourceSpans(trace(trace));
    }
    return request.build().toByteArray();
  }

  private ResourceSpans trace(long trace) {
    SplittableRandom random = randomFor(trace);
    ByteString traceId = OtlpIds.of(new TraceId(random.nextLong(), random.nextLong()));
    int host = random.nextInt(HOSTS);
    ScopeSpans.Builder spans =
        ScopeSpans.newBuilder().setScope(InstrumentationScope.newBuilder().setName("load"));
    ByteString[] ids = new ByteString[SPANS_PER_TRACE];
    long startNs = baseNs + trace * 1_000_000;
    for (int i = 0; i < SPANS_PER_TRACE; i++) {
      ids[i] = OtlpIds.of(random.nextLong() | 1);
      startNs += random.nextInt(100_000);
      String name = NAMES.get(random.nextInt(NAMES.size()));
      spans.addSpans(
          Span.newBuilder()
              .setTraceId(traceId)
              .setSpanId(ids[i])
              .setParentSpanId(i == 0 ? ByteString.EMPTY : ids[random.nextInt(i)])
              .setName(name)
              .setKind(Span.SpanKind.SPAN_KIND_INTERNAL)
              .setStartTimeUnixNano(startNs)
              .setEndTimeUnixNano(startNs + (i == 0 ? 11_000_000 : 4_000 + random.nextInt(286_000)))
              .addAllAttributes(constants)
              .addAttributes(
                  Attributes.of(
                      "tt.rank", (long) host * GPUS_PER_HOST + random.nextInt(GPUS_PER_HOST)))
              .addAttributes(Attributes.of("tt.stream", random.nextInt(4)))
              .addAttributes(Attributes.of("tt.kernel_name", name))
              .addAttributes(Attributes.of("tt.smem", 1024L << random.nextInt(6)))
              .addAttributes(Attributes.of("step", trace / HOSTS))
              .addAttributes(Attributes.of("layer", random.nextInt(96)))
              .addAttributes(Attributes.of("gpu_util", random.nextInt(101) / 100.0)));
    }
    Resource resource =
        Resource.newBuilder()
            .addAttributes(Attributes.of("service.name", "load-" + host % 4))
            .addAttributes(Attributes.of("host.name", "host-" + host))
            .build();
    return ResourceSpans.newBuilder().setResource(resource).addScopeSpans(spans).build();
  }

  private SplittableRandom randomFor(long trace) {
    return new SplittableRandom(Hashes.mix(Hashes.mix(seed) + trace));
  }
}
