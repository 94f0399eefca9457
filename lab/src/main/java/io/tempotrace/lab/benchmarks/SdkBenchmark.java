package io.tempotrace.lab.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.SdkTracerProviderBuilder;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.sdk.Keys;
import io.tempotrace.sdk.Settings;
import io.tempotrace.sdk.TempoTrace;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * One span with plain OpenTelemetry and with the Java SDK, which reads a live bound file. Nothing
 * is exported.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@org.openjdk.jmh.annotations.Fork(jvmArgsAppend = {"-Xms512m", "-Xmx512m", "-XX:+AlwaysPreTouch"})
public class SdkBenchmark {
  @Param({"false", "true"})
  public boolean stamped;

  private Tracer tracer = io.opentelemetry.api.trace.TracerProvider.noop().get("");
  private Context parent = Context.root();

  @Setup
  public void setUp() throws IOException {
    SdkTracerProviderBuilder provider = SdkTracerProvider.builder();
    // With no processor at all, OpenTelemetry would record nothing.
    provider.addSpanProcessor(new Idle());
    if (stamped) {
      Path file = Files.createTempFile("bound", null);
      file.toFile().deleteOnExit();
      ByteBuffer page =
          ByteBuffer.allocate(BoundPage.BYTES)
              .order(ByteOrder.LITTLE_ENDIAN)
              .put("TTCB".getBytes(US_ASCII))
              .putInt(1)
              .putLong(2);
      page.putLong(System.nanoTime())
          .putLong(System.nanoTime() + 3_600_000_000_000L)
          .putLong(System.currentTimeMillis() * 1_000_000)
          .putLong(9000)
          .putLong(10)
          .putInt(37);
      new TempoTrace(
              Settings.of(
                  Map.of("tempotrace.bound.file", Files.write(file, page.array()).toString())::get))
          .addTo(provider);
    }
    tracer = provider.build().get("bench");
    parent = Context.root().with(root());
  }

  @Benchmark
  public Span child() {
    return run(parent);
  }

  @Benchmark
  public Span root() {
    return run(Context.root());
  }

  private Span run(Context under) {
    Span span = tracer.spanBuilder("gemm").setParent(under).setAttribute(Keys.RANK, 3).startSpan();
    span.end();
    return span;
  }

  private static final class Idle implements io.opentelemetry.sdk.trace.SpanProcessor {
    @Override
    public void onStart(Context parent, io.opentelemetry.sdk.trace.ReadWriteSpan span) {}

    @Override
    public boolean isStartRequired() {
      return false;
    }

    @Override
    public void onEnd(io.opentelemetry.sdk.trace.ReadableSpan span) {}

    @Override
    public boolean isEndRequired() {
      return true;
    }
  }
}
