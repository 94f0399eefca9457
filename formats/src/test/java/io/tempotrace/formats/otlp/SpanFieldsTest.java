package io.tempotrace.formats.otlp;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonParser;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Json;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class SpanFieldsTest {
  private static final TraceId TRACE = new TraceId(-2, 7);

  @Test
  void writesWhatProtobufsBuildersWould() throws IOException {
    String json =
        "[1, -1, 0, 2.5, true, false, null, \"é\\ud800\", \"%s\", 99999999999999999999, {\"a\": [[]], \"\": {}}]"
            .formatted("x".repeat(300));
    SpanFields encoder = new SpanFields();
    encoder.attribute("args", parser(json));
    byte[] args = encoder.take();

    encoder.ids(TRACE, 1L << 63 | 5);
    encoder.parent(9);
    encoder.nameAndTimes("step", 10, 20);
    encoder.attribute("text", "");
    encoder.beginLink(TRACE, 3);
    encoder.attribute("flag", true);
    encoder.endLink();
    encoder.attribute("number", -4);
    encoder.append(args);

    assertThat(Span.parseFrom(encoder.take()))
        .isEqualTo(
            Span.parseFrom(
                Span.newBuilder()
                    .setTraceId(OtlpIds.of(TRACE))
                    .setSpanId(OtlpIds.of(1L << 63 | 5))
                    .setParentSpanId(OtlpIds.of(9))
                    .setName("step")
                    .setStartTimeUnixNano(10)
                    .setEndTimeUnixNano(20)
                    .addAttributes(Attributes.of("text", ""))
                    .addAttributes(Attributes.of("number", -4))
                    .addAttributes(Attributes.of("args", Attributes.fromJson(parser(json))))
                    .addLinks(
                        Span.Link.newBuilder()
                            .setTraceId(OtlpIds.of(TRACE))
                            .setSpanId(OtlpIds.of(3))
                            .addAttributes(Attributes.of("flag", true)))
                    .build()
                    .toByteArray()));
  }

  private static JsonParser parser(String json) throws IOException {
    JsonParser parser = Json.FILES.createParser(json);
    parser.nextToken();
    return parser;
  }
}
