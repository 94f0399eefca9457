package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RehearsalTest {
  /** The launcher hides its failure, and would only start more slowly. */
  @Test
  void runsEveryCommandAndStoresItsJob(@TempDir Path folder) throws IOException {
    Rehearsal.run(folder);

    try (SpanStore store = SpanStore.open(folder.resolve("data"), StoreOptions.DEFAULT)) {
      assertThat(store.stats().sealedSpans()).isEqualTo(15);
    }
  }
}
