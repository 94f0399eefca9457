package io.tempotrace.core.batch;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.Span;
import java.util.List;
import org.junit.jupiter.api.Test;

class TraceAssemblerTest {
  @Test
  void repeatAfterRisingIdsKeepsItsPlaceAndTheFinishedCopy() {
    SpanBatchBuilder rows = new SpanBatchBuilder();
    for (long[] span : new long[][] {{1, 0}, {2, 1}, {5, 0}, {2, 0}, {3, 0}, {5, 1}}) {
      rows.startRow().set(LongField.SPAN_ID, span[0]).set(IntField.OPEN, (int) span[1]).finishRow();
    }
    TraceAssembler assembler = new TraceAssembler();

    assembler.add(rows.build());

    assertThat(assembler.traces().get(0).spans())
        .noneMatch(Span::open)
        .extracting(Span::id)
        .containsExactly(1L, 2L, 5L, 3L);
  }

  @Test
  void manyNamesKeepTheirTextAndShareTheirStrings() {
    SpanBatchBuilder rows = new SpanBatchBuilder();
    for (int id = 0; id < 3000; id++) {
      rows.startRow()
          .set(LongField.SPAN_ID, id)
          .set(TextField.NAME, "größe " + id % 1000)
          .finishRow();
    }
    TraceAssembler assembler = new TraceAssembler();

    assembler.add(rows.build());

    List<Span> spans = assembler.traces().get(0).spans();
    assertThat(spans)
        .hasSize(3000)
        .allSatisfy(
            span ->
                assertThat(span.name())
                    .isEqualTo("größe " + span.id() % 1000)
                    .isSameAs(spans.get((int) span.id() % 1000).name()));
  }
}
