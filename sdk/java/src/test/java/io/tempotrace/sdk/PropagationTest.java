package io.tempotrace.sdk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PropagationTest {
  private static final String PARENT = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  private static final Sketch CALLER = Participants.sketch(3, 0, 0, "caller");
  private static final Sketch SELF = Participants.sketch(3, 0, 0, "java-host");

  @ParameterizedTest
  @ValueSource(strings = {"tracecontext,tempotrace", "tempotrace,tracecontext", "tempotrace"})
  void aHeaderIsMergedAndAdvancedWithNoOtherSetUp(String propagators) throws Exception {
    try (OpenTelemetrySdk sdk = Sdk.with("otel.propagators=" + propagators)) {
      Context received =
          Sdk.extract(
              sdk,
              Context.root(),
              Map.of("traceparent", PARENT, TtExt.HEADER_NAME, header(3, 41, CALLER)));
      Span span = sdk.getTracer("t").spanBuilder("serve").setParent(received).startSpan();

      TtExt sent = TtExtCodec.parse(Sdk.inject(sdk, received.with(span)).get(TtExt.HEADER_NAME));

      assertThat(List.of(Sdk.stamp(span).lamport(), sent.lamport())).containsExactly(42L, 43L);
      assertThat(sent.tenant()).isEqualTo(3);
      assertThat(sent.sketch()).isEqualTo(CALLER.union(SELF));
      assertThat(sent.clock()).isEqualTo(ClockClaim.NONE);
      assertThat(sent.ptpNs() / 1e9 - System.currentTimeMillis() / 1e3).isBetween(7.0, 37.1);
    }
  }

  @Test
  void aResponseOrdersLaterSpansAndTheNextRootStartsEmpty() throws Exception {
    try (OpenTelemetrySdk sdk = Sdk.with("tempotrace.tenant=3")) {
      Tracer tracer = sdk.getTracer("t");
      Span root = tracer.spanBuilder("root").startSpan();
      Sdk.extract(sdk, Context.root().with(root), Map.of(TtExt.HEADER_NAME, header(3, 9, CALLER)));
      Sdk.extract(
          sdk, Context.root().with(root), Map.of(TtExt.HEADER_NAME, header(4, 99, Sketch.FULL)));
      Sdk.extract(sdk, Context.root().with(root), Map.of(TtExt.HEADER_NAME, "broken"));

      TtExt later =
          Sdk.stamp(tracer.spanBuilder("later").setParent(Context.root().with(root)).startSpan());
      TtExt other = Sdk.stamp(tracer.spanBuilder("other").startSpan());

      assertThat(root.getSpanContext().getTraceId()).startsWith("3");
      assertThat(List.<Object>of(later.lamport(), later.sketch(), other.lamport(), other.sketch()))
          .containsExactly(10L, CALLER.union(SELF), 1L, SELF);
    }
  }

  @Test
  void aTraceThatWasPushedOutGoesOnFromItsParent() throws Exception {
    try (OpenTelemetrySdk sdk = Sdk.with()) {
      Tracer tracer = sdk.getTracer("t");
      Span old =
          tracer
              .spanBuilder("old")
              .setParent(
                  Sdk.extract(
                      sdk, Context.root(), Map.of(TtExt.HEADER_NAME, header(3, 41, CALLER))))
              .startSpan();
      IntStream.range(0, 200_000).forEach(i -> tracer.spanBuilder("other").startSpan());

      TtExt child =
          Sdk.stamp(tracer.spanBuilder("child").setParent(Context.root().with(old)).startSpan());

      assertThat(child.lamport()).isEqualTo(43);
      assertThat(child.sketch()).isEqualTo(CALLER.union(SELF));
    }
  }

  @Test
  void theAgentsBoundAndTaiOffsetAreStamped(@TempDir Path folder) throws Exception {
    byte[] page = Sdk.boundPage(2_000_000, 1000);
    try (OpenTelemetrySdk sdk =
        Sdk.with("tempotrace.bound.file=" + Files.write(folder.resolve("clock"), page))) {
      Span span =
          sdk.getTracer("t").spanBuilder("s").setStartTimestamp(5, TimeUnit.DAYS).startSpan();

      assertThat(Sdk.stamp(span).clock())
          .isEqualTo(new ClockClaim(TimestampSource.CPU, ClockQuality.OK, 2_000_000));
      assertThat(Sdk.stamp(span).ptpNs() / 1e9).isCloseTo(5 * 86_400 + 1000, within(30.0));
    }
  }

  @Test
  void aWrongSettingIsNamed() {
    assertThatThrownBy(() -> Sdk.with("tempotrace.tenant=16"))
        .hasMessageContaining("TEMPOTRACE_TENANT must be from 0 to 15");
  }

  private static String header(int tenant, long lamport, Sketch sketch) {
    return TtExtCodec.toText(new TtExt(tenant, 0, ClockClaim.NONE, lamport, sketch, false));
  }
}
