package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.store.backup.Backup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupTest {
  private final StoreOptions options =
      new StoreOptions(20_000, Duration.ofDays(1), System::currentTimeMillis);

  @TempDir Path folder;

  @Test
  void aCopyTakenWhileSpansAreSealedAndCompactedHasAllThatWasAcknowledgedOnce() throws Exception {
    AtomicLong acknowledged = new AtomicLong();
    AtomicBoolean done = new AtomicBoolean();
    long[] before = new long[5];
    try (SpanStore store = SpanStore.open(folder.resolve("data"), options)) {
      CompletableFuture<Void> sender =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; !done.get(); i++) {
                  Spans.append(store, Spans.batch(i % 2, acknowledged.get(), 20, "{}"));
                  acknowledged.addAndGet(20);
                  if (i % 5 == 4) {
                    store.maintain();
                  }
                }
              });
      try {
        for (int i = 0; i < before.length; i++) {
          while (acknowledged.get() < (i + 1) * 400L && !sender.isDone()) {
            Thread.sleep(5);
          }
          before[i] = acknowledged.get();
          Backup.take(folder.resolve("data"), folder.resolve("backup" + i));
        }
      } finally {
        done.set(true);
      }
      sender.get();
    }
    for (int i = 0; i < before.length; i++) {
      Backup.restore(folder.resolve("backup" + i), folder.resolve("restored" + i));
      try (SpanStore store = SpanStore.open(folder.resolve("restored" + i), options)) {
        assertThat(Spans.count(store)).isGreaterThanOrEqualTo(before[i]);
        assertThat(Spans.ask(store, "SELECT count(*) FROM spans WHERE start_ns < " + before[i]))
            .containsExactly(Long.toString(before[i]));
      }
    }
  }

  @Test
  void aDamagedOrUnfinishedBackupIsRefusedAndNothingIsOverwritten() throws IOException {
    Path data = folder.resolve("data");
    Path backup = folder.resolve("backup");
    try (SpanStore store = SpanStore.open(data, options)) {
      Spans.append(store, Spans.batch(0, 0, 20, "{}"));
    }
    assertThatThrownBy(() -> Backup.take(folder, backup))
        .hasMessageContaining("not a data directory");
    assertThatThrownBy(() -> Backup.take(data, data.resolve("a/b")))
        .hasMessageContaining("lies inside");
    Backup.take(data, backup);
    assertThatThrownBy(() -> Backup.take(data, backup)).hasMessageContaining("not empty");
    assertThatThrownBy(() -> Backup.restore(backup, data)).hasMessageContaining("not empty");
    assertThatThrownBy(() -> Backup.restore(data, folder.resolve("a")))
        .hasMessageContaining("not a finished backup");

    Files.writeString(Spans.files(backup, ".parquet").get(0), "x", StandardOpenOption.APPEND);
    assertThatThrownBy(() -> Backup.restore(backup, folder.resolve("b")))
        .hasMessageContaining("checksum differs");
    assertThatThrownBy(() -> SpanStore.open(folder.resolve("b"), options))
        .hasMessageContaining("unfinished restore");

    Files.writeString(backup.resolve("SHA256SUMS"), "0".repeat(64) + "  ../data/FORMAT\n");
    assertThatThrownBy(() -> Backup.restore(backup, folder.resolve("c")))
        .hasMessageContaining("line 1");
  }
}
