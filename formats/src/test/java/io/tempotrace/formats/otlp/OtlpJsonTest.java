package io.tempotrace.formats.otlp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.formats.files.Loaded;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OtlpJsonTest {
  private static final String IDS =
      "'traceId':'5B8EFFF798038103D269B633813FC60C','spanId':'eee19b7ec3c1b174'";

  @Test
  void readsHexIdsNumbersInBothFormsAndIgnoresUnknownFields() {
    SpanBatch batch =
        decode(
                "{"
                    + IDS
                    + ",'future':{'a':[1]},'status':null,'kind':2,'startTimeUnixNano':1700000000000000001,'endTimeUnixNano':'1700000000000000002','attributes':[{'value':{'doubleValue':'-Infinity'},'key':'d'},{'key':'i','value':{'intValue':'1e3'}}]}")
            .batch();

    assertThat(batch.traceId(0)).hasToString("5b8efff798038103d269b633813fc60c");
    assertThat(batch.get(0, LongField.START_NS)).isEqualTo(1700000000000000001L);
    assertThat(batch.get(0, LongField.DURATION_NS)).isEqualTo(1);
    assertThat(batch.get(0, TextField.KIND)).isEqualTo("server");
    assertThat(batch.get(0, TextField.ATTRIBUTES)).isEqualTo("{\"d\":\"-Infinity\",\"i\":1000}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "abc",
        "",
        "00000000000000000000000000000000",
        "JtrUoOKw3ZpEDdX/IDokpA==",
        "zz8efff798038103d269b633813fc60c"
      })
  void wrongIdRejectsOnlyItsSpan(String id) {
    DecodedRequest decoded =
        decode("{'traceId':'" + id + "','spanId':'eee19b7ec3c1b174'},{" + IDS + "}");

    assertThat(decoded.rejected()).isEqualTo(1);
    assertThat(decoded.batch().size()).isEqualTo(1);
  }

  @Test
  void wrongTypeNamesFieldAndPlace() {
    assertThatThrownBy(() -> decode("{" + IDS + ",\n'startTimeUnixNano':'soon'}"))
        .isInstanceOf(MalformedRequestException.class)
        .hasMessageContainingAll("line 2", "/spans/0/startTimeUnixNano", "\"soon\"");
  }

  @Test
  void deepNestingIsRefused() {
    assertThatThrownBy(() -> decode("{'x':" + "[".repeat(100_000)))
        .isInstanceOf(MalformedRequestException.class)
        .hasMessageContaining("nesting");
  }

  @Property(seed = "5", tries = 5000)
  void damagedJsonIsReadOrRefusedButNeverCrashes(@ForAll long seed) {
    byte[] body =
        Mutations.of(
            body(
                "{"
                    + IDS
                    + ",'kind':1,'links':[{"
                    + IDS
                    + "}],'attributes':[{'key':'k','value':{'arrayValue':{'values':[{'bytesValue':'AQID'},{'boolValue':true}]}}}]}"),
            seed);

    Throwable thrown =
        catchThrowable(
            () ->
                OtlpDecoder.decode(
                    OtlpJson.requestToProtobuf(body, body.length), DecodeContext.DEFAULT));

    assertThat(thrown == null || thrown instanceof MalformedRequestException)
        .as("%s", thrown)
        .isTrue();
  }

  private static byte[] body(String spans) {
    return Loaded.quoted("{'resourceSpans':[{'scopeSpans':[{'spans':[" + spans + "]}]}]}");
  }

  private static DecodedRequest decode(String spans) {
    byte[] body = body(spans);
    return OtlpDecoder.decode(OtlpJson.requestToProtobuf(body, body.length), DecodeContext.DEFAULT);
  }
}
