package io.tempotrace.formats.otlp;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import java.io.IOException;
import java.math.BigInteger;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Trace requests in protobuf and JSON, against the generated classes. */
class OtlpFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> json = all(List.of(TestInputs.otlpJson()), shared("otlp/trace.json"));
    return all(
        json, json.stream().map(body -> OtlpJson.requestToProtobuf(body, body.length)).toList());
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    return any(
        protobuf(input),
        takes(
            () -> protobuf(OtlpJson.requestToProtobuf(input, input.length)),
            MalformedRequestException.class));
  }

  private static boolean protobuf(byte[] request) throws IOException {
    List<Span> expected = spansOf(request);
    DecodedRequest decoded;
    try {
      decoded = OtlpDecoder.decode(request, DecodeContext.DEFAULT);
    } catch (MalformedRequestException e) {
      assertRightlyRefused(TracesData.parser(), request, e);
      return false;
    } catch (RequestTooLargeException e) {
      return false;
    }
    SpanBatch batch = decoded.batch();
    Batches.assertSound(batch);
    if (expected != null) {
      assertThat(batch.size() + decoded.rejected()).isEqualTo(expected.size());
      for (int row = 0; decoded.rejected() == 0 && row < batch.size(); row++) {
        assertSame(batch, row, expected.get(row));
      }
    }
    return true;
  }

  /**
   * The generated classes take two things that no OTLP sender writes, and we refuse: groups, and
   * tags and lengths with surplus high bits, which mostly make a message longer than its own
   * encoding.
   */
  static void assertRightlyRefused(
      Parser<? extends Message> parser, byte[] request, MalformedRequestException refusal) {
    try {
      if (parser.parseFrom(request).getSerializedSize() == request.length
          && !isAtATagOver32Bits(request, refusal)) {
        assertThat(refusal).hasMessageContaining("wire type 3");
      }
    } catch (InvalidProtocolBufferException alsoRefused) {
      assertThat(refusal).hasMessageContaining("at byte");
    }
  }

  private static boolean isAtATagOver32Bits(byte[] request, MalformedRequestException refusal) {
    Matcher place =
        Pattern.compile("byte (\\d+): a field has no valid number").matcher(refusal.getMessage());
    int end = place.find() ? Integer.parseInt(place.group(1)) : 0;
    return end >= 5
        && request[end - 1] > 15
        && IntStream.range(end - 5, end - 1).allMatch(at -> request[at] < 0);
  }

  private static void assertSame(SpanBatch batch, int row, Span span) {
    assertThat(batch.get(row, LongField.SPAN_ID)).isEqualTo(lastLong(span.getSpanId()));
    assertThat(batch.get(row, LongField.TRACE_LOW)).isEqualTo(lastLong(span.getTraceId()));
    assertThat(batch.get(row, LongField.PARENT_SPAN_ID))
        .isEqualTo(lastLong(span.getParentSpanId()));
    assertThat(batch.get(row, LongField.START_NS)).isEqualTo(span.getStartTimeUnixNano());
    assertThat(batch.get(row, TextField.NAME)).isEqualTo(span.getName());
  }

  private static long lastLong(ByteString id) {
    return new BigInteger(1, id.toByteArray()).longValue();
  }

  /** Null if the generated classes refuse it. */
  private static List<Span> spansOf(byte[] request) {
    try {
      return TracesData.parseFrom(request).getResourceSpansList().stream()
          .flatMap(resource -> resource.getScopeSpansList().stream())
          .flatMap(scope -> scope.getSpansList().stream())
          .toList();
    } catch (InvalidProtocolBufferException e) {
      return null;
    }
  }
}
