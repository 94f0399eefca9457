package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.segment.TableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DamageTest {
  @TempDir Path data;

  @ParameterizedTest
  @ValueSource(strings = {"page", "footer", "cut", "cut, and no index"})
  void aDamagedSegmentIsSetAsideAndTheRestIsServed(String damage) throws IOException {
    for (int part = 0; part < 2; part++) {
      try (SpanStore store = SpanStore.open(data, StoreOptions.DEFAULT)) {
        Spans.append(store, Spans.batch(0, part * 1005L, 1005, "{}"));
      }
    }
    Path file = Collections.min(Spans.files(data, ".parquet"));
    byte[] bytes = Files.readAllBytes(file);
    bytes[damage.equals("page") ? bytes.length / 2 : bytes.length - 2] ^= 16;
    Files.write(file, damage.startsWith("cut") ? Arrays.copyOf(bytes, 1000) : bytes);
    if (damage.endsWith("index")) {
      Files.delete(TableFiles.indexOf(file));
    }

    try (SpanStore store = SpanStore.open(data, StoreOptions.DEFAULT)) {
      assertThat(
              store.despiteDamage(() -> Spans.ask(store, "SELECT count(DISTINCT name) FROM spans")))
          .containsExactly("1005");
      store.maintain();
      assertThat(store.diskUse().damagedFiles()).isEqualTo(1);
      assertThat(Spans.files(data, ".damaged")).hasSize(1);

      // What was lost can be sent again.
      Spans.append(store, Spans.batch(0, 0, 1005, "{}"));
      assertThat(Spans.count(store)).isEqualTo(2010);
    }
  }

  @Test
  void aTraceThatIsPartlyInADamagedSegmentGivesItsOtherSpans() throws IOException {
    try (SpanStore store = SpanStore.open(data, StoreOptions.DEFAULT)) {
      for (int part = 0; part < 2; part++) {
        Spans.append(store, Spans.batch(0, part * 5L, 5, "{}"));
        store.snapshot(List.of(0)).close();
      }
      Files.write(Collections.min(Spans.files(data, ".parquet")), new byte[100]);
      try (StoredTrace trace = store.trace(0, new TraceId(1, 0))) {
        assertThat(trace.page(PageStart.FIRST, 100).spanCount()).isEqualTo(5);
      }
      assertThat(Spans.count(store)).isEqualTo(5);
    }
  }
}
