package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

/** What the store and the API take for granted of every batch. */
public final class Batches {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(com.fasterxml.jackson.databind.DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private Batches() {}

  /** Each row is a span, its texts are UTF-8, and its JSON is JSON. */
  public static void assertSound(SpanBatch batch) {
    SpanReader reader = new SpanReader();
    for (int row = 0; row < batch.size(); row++) {
      Span span = reader.read(batch, row);
      assertThat(span.id()).isNotZero();
      // Clocks may put the end before the start, but sums of two times must not overflow.
      assertThat((span.startNs() | span.endNs()) >>> 62).as("times of %s", span).isZero();
      for (TextField field : TextField.values()) {
        int at = batch.textOffset(row, field);
        if (at != SpanBatch.NO_TEXT) {
          assertText(field, ByteBuffer.wrap(batch.heap(), at, batch.textLength(at)));
        }
      }
    }
  }

  public static void assertJson(byte[] bytes) {
    try {
      assertThat(JSON.readTree(bytes).isContainerNode()).isTrue();
    } catch (IOException e) {
      throw new AssertionError("not JSON", e);
    }
  }

  private static void assertText(TextField field, ByteBuffer bytes) {
    try {
      String text = UTF_8.newDecoder().decode(bytes).toString();
      if (field.isJson()) {
        assertJson(text.getBytes(UTF_8));
      }
    } catch (CharacterCodingException e) {
      throw new AssertionError(field + " is not UTF-8", e);
    }
  }
}
