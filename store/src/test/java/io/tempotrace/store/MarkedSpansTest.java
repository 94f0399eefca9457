package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.partition.StoredTrace;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MarkedSpansTest {
  @Test
  void aMarkIsFoundInItsOwnTraceWhateverWasAskedBefore(@TempDir Path data) throws IOException {
    try (SpanStore store =
        SpanStore.open(data, new StoreOptions(96 << 20, Duration.ofDays(1), () -> 1))) {
      // Three slices, of which only the second has the mark.
      Spans.append(store, Spans.batch(0, 0, 10_000, "{\"other\":1}"));
      Spans.append(store, Spans.batch(0, 10_000, 10, "{\"mark\":1}"));
      Spans.append(store, Spans.batch(0, 10_010, 10_000, "{\"other\":1}"));
      store.snapshot(List.of(0)).close();
      for (long id : new long[] {0, 999, 1000, 819, 1001, 2000, 1000}) {
        try (StoredTrace trace = store.trace(0, new TraceId(1, id))) {
          assertThat(trace.marked("\"mark\"").size()).isEqualTo(id == 1000 ? 10 : 0);
          assertThat(trace.marked("\"other\"").size()).isEqualTo(id == 1000 ? 0 : 10);
          assertThat(trace.spanCount()).isEqualTo(10);
          assertThat(trace.load().spans()).hasSize(10).allMatch(span -> span.startNs() / 10 == id);
        }
      }
    }
  }
}
