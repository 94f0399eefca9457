package io.tempotrace.lab.simulator;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * A minute of requests with prefill in data centre 1 and decode in data centre 2, as OTLP. A fault
 * starts towards the end and lasts, so the baseline holds some of it too.
 */
public final class TwoDataCentres {
  public static final long EPOCH_NS = 1_760_000_000_000_000_000L;
  private static final double MS = 1e6;
  private static final double LENGTH_NS = 60_000 * MS;

  /** Those of the paper's Table 11. */
  public enum Fault {
    NONE,
    WAN_CONGESTION,
    KV_TRANSFER_STALL,
    DECODE_SATURATION,
    CONTEXT_DROPPED,
    GRANDMASTER_FAILOVER
  }

  /** {@code last} is the trace id of the last request, as one of the two sides knows it. */
  public record Run(List<byte[]> requests, TraceId last) {}

  private final SplittableRandom random;
  private final Fault fault;
  private final double severity;
  private final List<byte[]> requests = new ArrayList<>();
  private final RequestPacker packer = new RequestPacker(requests::add);
  private final double oneWayNs;
  private final double bytesPerNs;
  private final double tokenNs;
  private final long offsetNs;
  private final int failedDc;
  private final boolean idSurvives;

  /** A host whose own clock is degraded all along, which is no failover. */
  private final String sickHost;

  private boolean faulty;

  private TwoDataCentres(Fault fault, double severity, SplittableRandom random) {
    this.random = random;
    this.fault = fault;
    this.severity = severity;
    oneWayNs = random.nextDouble(1.5, 10) * MS;
    bytesPerNs = random.nextDouble(2, 10);
    tokenNs = random.nextDouble(8, 25) * MS;
    offsetNs = random.nextLong(-50_000, 50_000);
    failedDc = random.nextInt(1, 3);
    idSurvives = random.nextBoolean();
    sickHost = random.nextInt(5) == 0 ? "gpu-" + random.nextInt(4) : "";
  }

  /** {@code severity} is how many times longer the part that the fault slows takes. */
  public static Run simulate(Fault fault, double severity, SplittableRandom random) {
    TwoDataCentres world = new TwoDataCentres(fault, severity, random);
    double onsetNs = LENGTH_NS - random.nextDouble(500, 10_000) * MS;
    double meanGapNs = random.nextDouble(100, 800) * MS;
    for (double atNs = 0; atNs < LENGTH_NS; atNs += meanGapNs * random.nextExponential()) {
      world.faulty = atNs >= onsetNs;
      world.request(atNs);
    }
    world.faulty = true;
    TraceId last = world.request(LENGTH_NS);
    world.packer.flush();
    return new Run(world.requests, last);
  }

  private TraceId request(double startNs) {
    long prompt = (long) Math.min(32_000, 1000 * jitter(0.8));
    long tokens = 1 + (long) (60 * jitter(0.7));
    long bytes = prompt * 128 * 1024;
    double exitNs = startNs + (5 + 0.05 * (double) prompt) * MS * jitter(0.1);
    // Congestion queues the packets one way, and takes some of the bandwidth.
    double entryNs =
        exitNs + hopNs() + 2 * oneWayNs * (slowed(Fault.WAN_CONGESTION) - 1) * jitter(0.15);
    double uploadNs =
        (0.3 * MS + (double) bytes / bytesPerNs)
            * jitter(0.1)
            * Math.sqrt(slowed(Fault.WAN_CONGESTION))
            * slowed(Fault.KV_TRANSFER_STALL);
    double arrivedNs = entryNs + uploadNs;
    double firstNs =
        arrivedNs
            + tokenNs
                * (jitter(0.1) + 0.3 * random.nextExponential())
                * slowed(Fault.DECODE_SATURATION);
    double doneNs =
        firstNs
            + (double) tokens * tokenNs * jitter(0.08) * Math.sqrt(slowed(Fault.DECODE_SATURATION));
    double backNs = hopNs();

    boolean dropped = has(Fault.CONTEXT_DROPPED);
    TraceId near = new TraceId(random.nextLong(), random.nextLong());
    TraceId far = dropped ? new TraceId(random.nextLong(), random.nextLong()) : near;
    String gpu = "gpu-" + random.nextInt(4);
    Span.Builder root = span(near, null, "generate", startNs, doneNs + backNs + 0.1 * MS, 0);
    Span.Builder exit =
        boundary(
                span(near, root, "POST", exitNs, doneNs + backNs, 0),
                2,
                bytes,
                40 * tokens,
                uploadNs,
                firstNs + backNs - exitNs)
            .setKind(Span.SpanKind.SPAN_KIND_CLIENT);
    Span.Builder entry =
        boundary(
                span(far, dropped ? null : exit, "POST", entryNs, doneNs, offsetNs),
                1,
                bytes,
                40 * tokens,
                uploadNs,
                firstNs - entryNs)
            .setKind(Span.SpanKind.SPAN_KIND_SERVER);
    KeyValue id = Attributes.of("tt.request_id", Long.toHexString(random.nextLong()));
    emit(1, "router", root);
    emit(
        1,
        gpu,
        span(near, root, "prefill", startNs, exitNs, 0)
            .addAttributes(Attributes.of("tt.span_type", "prefill")));
    emit(1, "edge", exit.addAttributes(id));
    emit(2, "edge", dropped && !idSurvives ? entry : entry.addAttributes(id));
    emit(
        2,
        "gpu-" + random.nextInt(4),
        span(
                far,
                entry,
                "decode",
                firstNs - Math.min(tokenNs, firstNs - arrivedNs),
                doneNs,
                offsetNs)
            .addAttributes(Attributes.of("tt.span_type", "decode")));
    return random.nextBoolean() ? near : far;
  }

  private boolean has(Fault wanted) {
    return faulty && fault == wanted;
  }

  private double slowed(Fault by) {
    return has(by) ? severity : 1;
  }

  private double hopNs() {
    return oneWayNs * (1 + 0.08 * random.nextExponential());
  }

  private double jitter(double sigma) {
    return Math.exp(sigma * random.nextGaussian());
  }

  private Span.Builder span(
      TraceId trace,
      Span.@Nullable Builder parent,
      String name,
      double fromNs,
      double toNs,
      long aheadNs) {
    return Span.newBuilder()
        .setTraceId(OtlpIds.of(trace))
        .setSpanId(OtlpIds.of(random.nextLong() | 1))
        .setParentSpanId(parent == null ? ByteString.EMPTY : parent.getSpanId())
        .setName(name)
        .setStartTimeUnixNano(EPOCH_NS + (long) fromNs + aheadNs)
        .setEndTimeUnixNano(EPOCH_NS + (long) toNs + aheadNs);
  }

  private static Span.Builder boundary(
      Span.Builder span,
      int peerDc,
      long sent,
      long answered,
      double requestEndNs,
      double responseStartNs) {
    return span.addAllAttributes(
        List.of(
            Attributes.of("tt.propagation", "DC_BOUNDARY"),
            Attributes.of("tt.peer_dc", peerDc),
            Attributes.of("url.path", "/decode"),
            Attributes.of("http.response.status_code", 200),
            Attributes.of("http.request.body.size", sent),
            Attributes.of("http.response.body.size", answered),
            Attributes.of("tt.request_end_ns", (long) requestEndNs),
            Attributes.of("tt.response_start_ns", (long) responseStartNs)));
  }

  /** Both data centres use the same host names. In a failover, one stamp in ten has not noticed. */
  private void emit(int dc, String host, Span.Builder span) {
    boolean degraded =
        host.equals(sickHost)
            || (has(Fault.GRANDMASTER_FAILOVER) && dc == failedDc && random.nextInt(10) > 0);
    packer.add(
        Resource.newBuilder()
            .addAllAttributes(
                List.of(
                    Attributes.of("tt.simulated", true),
                    Attributes.of("service.name", dc == 1 ? "prefill" : "decode"),
                    Attributes.of("host.name", host),
                    Attributes.of("tt.dc", dc),
                    Attributes.of("tt.uncertainty_ns", degraded ? 15_000 : 2_100),
                    Attributes.of("tt.ts_source", "SW_GCC"),
                    Attributes.of("tt.clk_quality", degraded ? "DEGRADED" : "OK")))
            .build(),
        span.build());
  }
}
