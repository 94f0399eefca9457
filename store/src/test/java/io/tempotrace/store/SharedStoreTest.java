package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.store.backup.Backup;
import io.tempotrace.store.partition.SharedWriter;
import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Lifetimes;
import io.tempotrace.store.segment.Removed;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.SharedSegments;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SharedStoreTest {
  private final AtomicLong nowMs = new AtomicLong(1_800_000_000_000L);
  private final StoreOptions options =
      new StoreOptions(
          96 << 20,
          Duration.ofDays(999),
          nowMs::get,
          new Keeping(Lifetimes.DEFAULT, Keeping.NO_CAP, Duration.ofMinutes(2), Duration.ZERO));

  @TempDir Path folder;

  @Test
  void writersThatRaceWithTheSameSpansWhileTwoLeadersCompactKeepEachOnce() {
    try (SpanStore one = open("one", true);
        SpanStore two = open("two", true);
        SpanStore reader = open("reader", false)) {
      List<Thread> writers = new ArrayList<>();
      Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
      for (SpanStore store : List.of(one, two)) {
        Thread writer =
            new Thread(
                () -> {
                  for (int i = 0; i < 25; i++) {
                    // Each batch overlaps the last, and comes both open and finished.
                    write(store, Spans.batch(i % 2, i / 2 * 15L, 20, "{}", store == one));
                    write(store, Spans.batch(2, i * 15L + (store == one ? 0 : 7), 20, "{}"));
                    store.maintain();
                  }
                });
        writer.setUncaughtExceptionHandler((thread, failure) -> failures.add(failure));
        writer.start();
        writers.add(writer);
      }
      while (writers.stream().anyMatch(Thread::isAlive)) {
        reader.refresh();
        Spans.count(reader);
      }
      assertThat(failures).isEmpty();
      reader.refresh();
      assertThat(
              Spans.ask(
                  reader,
                  "SELECT count(*) || ' ' || count_if(\"open\") FROM spans GROUP BY tenant ORDER BY tenant"))
          .containsExactly("200 0", "185 0", "387 0");
      assertThat(reader.stats().segments()).isLessThan(40);
    }
  }

  @Test
  void aWriterThatWakesAfterItsCommitsWereCleanedAwayCatchesUp() throws Exception {
    Path tenant = folder.resolve("shared/segments/tenant=0");
    try (SpanStore busy = open("busy", true)) {
      write(busy, Spans.batch(0, 0, 1, "{}"));
      SegmentFolder files = new SegmentFolder(tenant, true);
      SharedSegments stalled =
          new SharedSegments(files, new Removed(Duration.ofMinutes(2), nowMs::get), () -> false);
      stalled.catchUp();
      Segment late = files.write(Rows.all(List.of(Spans.batch(0, 5, 1, "{}"))), nowMs.get());

      // It stalls between its last look and its link, until the number that it wants is free again.
      assertThatThrownBy(
              () ->
                  stalled.add(
                      List.of(),
                      List.of(late),
                      stalled.version(),
                      stalled.list(),
                      newcomers -> {
                        for (int i = 0; i < 205; i++) {
                          busy.forget(0);
                        }
                        write(busy, Spans.batch(0, 10, 1, "{}"), nowMs.get() + 1);
                        busy.maintain();
                        return true;
                      }))
          .hasMessageContaining("must write again");

      new SharedWriter(0, files, stalled)
          .write(since -> List.of(Spans.batch(0, 5, 6, "{}")), nowMs.get());
      try (SpanStore fresh = open("fresh", false)) {
        assertThat(Spans.count(fresh)).isEqualTo(6);
      }
    }
  }

  @Test
  void aStrayFileIsSweptAndItsStalledWriterCannotCommitIt() throws Exception {
    try (SpanStore leader = open("leader", true)) {
      write(leader, Spans.batch(0, 0, 10, "{}"));
      SegmentFolder files = new SegmentFolder(folder.resolve("shared/segments/tenant=0"), true);
      SharedSegments stalled =
          new SharedSegments(files, new Removed(Duration.ZERO, nowMs::get), () -> false);
      stalled.catchUp();
      long version = stalled.version();
      Segment stray = files.write(Rows.all(List.of(Spans.batch(0, 10, 1, "{}"))), nowMs.get());
      for (int sweep = 0; sweep < 2; sweep++) {
        nowMs.addAndGet(600_000);
        leader.maintain();
      }
      assertThat(stray.path()).doesNotExist();
      assertThat(stalled.add(List.of(), List.of(stray), version, stalled.list(), newcomers -> true))
          .isFalse();
      assertThat(Spans.count(leader)).isEqualTo(10);
    }
  }

  @Test
  void theLeaderHearsOfOthersSpansAndExpiresThemAndADeletedTenantIsNotReplayed()
      throws IOException {
    AtomicLong heard = new AtomicLong();
    try (SpanStore leader = open("leader", true);
        SpanStore writer = open("writer", false)) {
      leader.follow(batch -> heard.addAndGet(batch.size()));
      write(writer, Spans.batch(0, 0, 10, "{\"tt.tier\":2}"));
      write(writer, Spans.batch(1, 0, 5, "{}"));
      leader.maintain();
      assertThat(heard).hasValue(15);

      leader.forget(1);
      write(writer, Spans.batch(1, 0, 5, "{}"));
      write(writer, Spans.batch(1, 5, 1, "{}"), nowMs.get() + 1);
      assertThat(Spans.count(writer)).isEqualTo(11);

      nowMs.addAndGet(Duration.ofDays(30).toMillis());
      leader.maintain();
      assertThat(Spans.count(leader)).isEqualTo(1);
      nowMs.addAndGet(120_000);
      leader.maintain();
      assertThat(Spans.files(folder.resolve("shared"), ".parquet")).hasSize(1);
    }
  }

  @Test
  void aLoneGatewaysFolderBecomesSharedAndABackupOfThatOpensAgain() {
    try (SpanStore lone = SpanStore.open(folder.resolve("shared"), options)) {
      Spans.append(lone, Spans.batch(0, 0, 10, "{}"));
      assertThatThrownBy(() -> open("one", true)).hasMessageContaining("in use");
    }
    try (SpanStore one = open("one", false)) {
      write(one, Spans.batch(0, 5, 10, "{}"));
      assertThatThrownBy(() -> Backup.take(folder.resolve("one"), folder.resolve("backup")))
          .hasMessageContaining("give the shared directory");
      Backup.take(folder.resolve("shared"), folder.resolve("backup"));
    }
    assertThatThrownBy(() -> SpanStore.open(folder.resolve("shared"), options))
        .hasMessageContaining("cluster.shared");
    Backup.restore(folder.resolve("backup"), folder.resolve("restored"));
    try (SpanStore two =
        SpanStore.openShared(
            folder.resolve("two"), folder.resolve("restored"), options, () -> true)) {
      assertThat(Spans.count(two)).isEqualTo(15);
      write(two, Spans.batch(0, 10, 10, "{}"));
      assertThat(Spans.count(two)).isEqualTo(20);
    }
  }

  @Test
  void aSharedDirectoryThatIsAwayForAWhileTakesNothingAndLosesNothing() throws IOException {
    Path shared = folder.resolve("shared");
    try (SpanStore leader = open("leader", true)) {
      write(leader, Spans.batch(0, 0, 10, "{}"));
      leader.maintain();

      // As when it is unmounted, which leaves an empty folder.
      Files.move(shared, folder.resolve("away"));
      Files.createDirectory(shared);
      for (int tenant : List.of(0, 1)) {
        assertThatThrownBy(() -> write(leader, Spans.batch(tenant, 10, 5, "{}")))
            .hasMessageContaining("mount");
      }
      assertThatThrownBy(leader::maintain).hasMessageContaining("mount");
      Files.delete(shared);
      Files.move(folder.resolve("away"), shared);

      write(leader, Spans.batch(0, 10, 5, "{}"));
      nowMs.addAndGet(120_000);
      leader.maintain();
      assertThat(Spans.count(leader)).isEqualTo(15);
    }
    Files.move(shared, folder.resolve("away"));
    assertThatThrownBy(() -> open("leader", true)).hasMessageContaining("mount");
    assertThat(shared).doesNotExist();
  }

  @Test
  void commitsThatAreOutOfSightForAMomentCostNoFile() throws Exception {
    Path commits = folder.resolve("shared/segments/tenant=0/commits");
    SegmentFolder files = new SegmentFolder(folder.resolve("shared/segments/tenant=0"), true);
    SharedSegments leader =
        new SharedSegments(files, new Removed(Duration.ZERO, nowMs::get), () -> true);
    try (SpanStore writer = open("writer", false)) {
      write(writer, Spans.batch(0, 0, 10, "{}"));
    }

    leader.catchUp();
    Files.move(commits, folder.resolve("away"));
    leader.catchUp();
    Files.move(folder.resolve("away"), commits);

    try (SpanStore reader = open("reader", false)) {
      assertThat(Spans.count(reader)).isEqualTo(10);
    }
  }

  @Test
  void aFormerLeaderThatWakesLeavesNoOldManifest() throws Exception {
    Path tenant = folder.resolve("shared/segments/tenant=0");
    try (SpanStore leader = open("leader", true)) {
      write(leader, Spans.batch(0, 0, 10, "{}"));
      SegmentFolder files = new SegmentFolder(tenant, true);
      SharedSegments former =
          new SharedSegments(files, new Removed(Duration.ofMinutes(2), nowMs::get), () -> true);
      former.catchUp();
      write(leader, Spans.batch(0, 10, 10, "{}"));
      leader.maintain();

      former.tidy(nowMs.get());
      assertThat(files.readManifest().segments()).hasSize(2);
    }
  }

  private void write(SpanStore store, SpanBatch batch) {
    write(store, batch, nowMs.get());
  }

  private static void write(SpanStore store, SpanBatch batch, long arrivalMs) {
    store.write(List.of(new SpanStore.Arrived(batch, arrivalMs)));
  }

  private SpanStore open(String name, boolean leads) {
    return SpanStore.openShared(
        folder.resolve(name), folder.resolve("shared"), options, () -> leads);
  }
}
