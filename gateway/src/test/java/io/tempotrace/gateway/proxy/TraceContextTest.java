package io.tempotrace.gateway.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceContextTest {
  private static final String IDS = "-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-";

  @ParameterizedTest
  @CsvSource({"00#00,00", "00#ff,03", "cc#09,01", "cc#02-more,02"})
  void aValidParentKeepsItsTraceAndKnownFlags(String header, String flags) {
    TraceContext context = TraceContext.of(List.of(header.replace("#", IDS)), List.of());
    assertThat(context.traceparent())
        .startsWith("00" + IDS.substring(0, 34))
        .endsWith(flags)
        .hasSize(55)
        .doesNotContain(IDS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "ff#01",
        "00#01-more",
        "cc#01.",
        "00#0A",
        "00#1",
        "00#01|00#01",
        "00-00000000000000000000000000000000-b7ad6b7169203331-01",
        "00-0af7651916cd43dd8448eb211c80319c-0000000000000000-01"
      })
  void anInvalidOrRepeatedParentStartsAnew(String headers) {
    TraceContext context =
        TraceContext.of(List.of(headers.replace("#", IDS).split("\\|")), List.of("a=1"));
    assertThat(List.of(context.received(), context.sampled(), context.state()))
        .containsExactly(false, true, "");
  }

  @Test
  void stateIsJoinedInOrderOrDroppedWhole() {
    assertThat(state("b@x= 1 ,,\ta=2", "", "b@x=3")).isEqualTo("b@x= 1,a=2");
    assertThat(state("a=1,B=2") + state("a=1,b=") + state("a=1=2")).isEmpty();
    String full =
        IntStream.range(0, 32).mapToObj(i -> "k" + i + "=v").collect(Collectors.joining(","));
    assertThat(state(full)).isEqualTo(full);
    assertThat(state(full, "z=1")).isEmpty();
  }

  private static String state(String... headers) {
    return TraceContext.of(List.of("00" + IDS + "01"), List.of(headers)).state();
  }
}
