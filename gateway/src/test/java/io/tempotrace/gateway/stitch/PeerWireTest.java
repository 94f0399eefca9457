package io.tempotrace.gateway.stitch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.testing.TestInputs;
import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PeerWireTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "'start_ns':-1",
        "'start_ns':5,'duration_ns':'9223372036854775807'",
        "'duration_ns':-1",
        "'uncertainty_ns':'9223372036854775807'",
        "'tenant':16",
        "'rank':-2",
        "'resolution_ns':-1"
      })
  void numbersThatIngestWouldRefuseAreRefusedFromAPeer(String members) throws IOException {
    assertThat(read("'start_ns':5,'duration_ns':-2").rows().endNs(0)).isEqualTo(3);

    assertThatThrownBy(() -> read(members)).hasMessageContaining("out of range");
  }

  private static PeerWire.Answer read(String members) throws IOException {
    return PeerWire.read(
        TestInputs.json("{'version':1,'spans':[{'span_id':1," + members + "}]}"), 0);
  }
}
