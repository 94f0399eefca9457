package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Lifetimes;
import io.tempotrace.store.retention.SteadyClock;
import io.tempotrace.store.segment.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RetentionTest {
  private static final long DAY_MS = 86_400_000;
  private static final String BY_TIER =
      "SELECT DISTINCT tenant || ':' || coalesce(tier, 0) FROM spans ORDER BY 1";

  private final AtomicLong nowMs = new AtomicLong(1_800_000_000_000L);

  @TempDir Path data;

  @Test
  void eachTierAndTenantGoesAtItsOwnTimeCountedFromArrival() throws IOException {
    Lifetimes lifetimes =
        new Lifetimes(
            Lifetimes.DEFAULT.tiers(),
            Map.of(1, Map.of(0, Duration.ofDays(2), 3, Lifetimes.FOREVER)));
    try (SpanStore store = open(lifetimes, Keeping.NO_CAP, Duration.ZERO)) {
      // Their own times are of 1970, as in an old file that is imported.
      for (int tenant = 0; tenant < 2; tenant++) {
        Spans.append(
            store,
            Spans.batch(
                tenant,
                0,
                10,
                "{\"a\":{\"tt.tier\":2},\"b\":\"\\\"tt.tier\\\":2,\",\"tt.tier\":22}"));
        Spans.append(store, Spans.batch(tenant, 10, 10, "{\"tt.tier\":1}"));
        Spans.append(store, Spans.batch(tenant, 20, 10, "{\"x\":[1],\"tt.tier\":\"2\"}"));
        Spans.append(store, Spans.batch(tenant, 30, 10, "{\"tt.tier\":3,\"x\":1}"));
      }
      assertThat(after(store, 0)).hasSize(8);
      assertThat(after(store, 2 * DAY_MS - 1)).hasSize(8);
      assertThat(after(store, 1)).containsExactly("0:0", "0:1", "0:2", "0:3", "1:1", "1:2", "1:3");
      assertThat(after(store, 28 * DAY_MS)).containsExactly("0:0", "0:1", "0:3", "1:1", "1:3");
      assertThat(after(store, 60 * DAY_MS)).containsExactly("0:0", "0:1", "1:1", "1:3");
      assertThat(after(store, 9000 * DAY_MS)).hasSize(4);
      assertThat(Spans.files(data, ".parquet")).hasSize(4);
      assertThat(store.diskUse().expiredSpans()).isEqualTo(40);
    }
  }

  @Test
  void overManyCyclesTheDiskStaysBoundedAndQueriesGoOn() throws Exception {
    AtomicBoolean done = new AtomicBoolean();
    try (SpanStore store =
        open(
            new Lifetimes(Map.of(0, Duration.ofHours(3)), Map.of()),
            Keeping.NO_CAP,
            Duration.ofMinutes(2))) {
      CompletableFuture<Integer> queries =
          CompletableFuture.supplyAsync(
              () -> {
                int count = 0;
                for (; !done.get(); count++) {
                  assertThat(Spans.count(store) % 500).isZero();
                }
                return count;
              });
      List<Long> sizes = new ArrayList<>();
      try {
        for (int hour = 0; hour < 40; hour++) {
          Spans.append(store, Spans.batch(0, hour * 500L, 500, "{}"));
          store.snapshot(List.of(0)).close();
          nowMs.addAndGet(3_600_000);
          store.maintain();
          sizes.add(DurableFiles.size(data));
        }
      } finally {
        done.set(true);
      }
      assertThat(queries.get()).isPositive();
      assertThat(Spans.count(store)).isEqualTo(1000);
      assertThat(Collections.max(sizes)).isLessThan(7 * sizes.get(0));
    }
  }

  @Test
  void mergingDoesNotKeepSpansLongPastAShortLifetime() {
    try (SpanStore store =
        open(
            new Lifetimes(Map.of(0, Duration.ofSeconds(80)), Map.of()),
            Keeping.NO_CAP,
            Duration.ZERO)) {
      for (int second = 0; second < 120; second += 2) {
        Spans.append(store, Spans.batch(0, second, 1, "{}"));
        store.snapshot(List.of(0)).close();
        nowMs.addAndGet(2000);
        store.maintain();
      }
      assertThat(Long.parseLong(Spans.ask(store, "SELECT min(start_ns) FROM spans").get(0)))
          .isBetween(30L, 42L);
    }
  }

  @Test
  void aRemovedFileStaysForOutsideReadersAlsoOverARestart() throws IOException {
    Lifetimes lifetimes = new Lifetimes(Map.of(0, Duration.ofHours(1)), Map.of());
    try (SpanStore store = open(lifetimes, Keeping.NO_CAP, Duration.ofMinutes(2))) {
      Spans.append(store, Spans.batch(0, 0, 10, "{}"));
      assertThat(after(store, 0)).hasSize(1);
      assertThat(after(store, 3_600_000)).isEmpty();
    }
    try (SpanStore store = open(lifetimes, Keeping.NO_CAP, Duration.ofMinutes(2))) {
      assertThat(after(store, 119_000)).isEmpty();
      assertThat(Spans.files(data, ".parquet")).hasSize(1);
      after(store, 1000);
      assertThat(Spans.files(data, ".parquet")).isEmpty();
    }
  }

  @Test
  void theCapDropsTheOldestOfTheLargestTenantAndNeverTierOne() throws IOException {
    long cap = 2 << 20;
    try (SpanStore store = open(Lifetimes.UNLIMITED, cap, Duration.ofMinutes(2))) {
      Spans.append(store, Spans.batch(1, 0, 100, "{}"));
      Spans.append(store, Spans.batch(0, 0, 100, "{\"tt.tier\":1}"));
      for (int i = 1; i <= 200; i++) {
        nowMs.addAndGet(1000);
        appendPatiently(store, Spans.batch(0, i * 1000L, 1000, "{}"));
        assertThat(DurableFiles.size(data)).isLessThanOrEqualTo(cap);
      }
      assertThat(after(store, 0)).containsExactly("0:0", "0:1", "1:0");
      assertThat(store.diskUse().evictedSpans())
          .isPositive()
          .isEqualTo(200_200 - Spans.count(store));
      assertThat(
              Spans.ask(
                  store,
                  "SELECT max(start_ns) + 1 - min(start_ns) = count(*) AND max(start_ns) = 200999 FROM spans WHERE tenant = 0 AND tier IS NULL"))
          .containsExactly("true");
    }
  }

  @Test
  void mergesFitUnderTheCapBesideTheirParts() throws IOException {
    long cap = 2 << 20;
    try (SpanStore store = open(Lifetimes.UNLIMITED, cap, Duration.ofMinutes(2))) {
      for (int i = 0; i < 80; i++) {
        appendPatiently(store, Spans.batch(0, i * 1000L, i % 2 == 0 ? 1000 : 10, "{}"));
        store.snapshot(List.of(0)).close();
        store.maintain();
      }
      nowMs.addAndGet(DAY_MS);
      store.maintain();
      assertThat(store.stats().segments()).isLessThan(50);
      try (Snapshot live = store.live()) {
        assertThat(live.segments()).allMatch(segment -> segment.info().bytes() <= cap / 16);
      }
    }
  }

  @Test
  void whenNothingMayBeDroppedTheCapRefuses() {
    try (SpanStore store = open(Lifetimes.UNLIMITED, 1 << 20, Duration.ZERO)) {
      long sent = 0;
      for (; sent < 100_000 && store.problem() == null; store.maintain()) {
        if (offer(store, Spans.batch(0, sent, 1000, "{\"tt.tier\":1}"))) {
          sent += 1000;
          store.snapshot(List.of(0)).close();
        }
      }
      assertThat(store.problem()).contains("retention.max_disk");
      assertThat(store.hasRoom()).isFalse();
      assertThat(Spans.count(store)).isEqualTo(sent);
      store.forget(0);
      store.maintain();
      assertThat(store.problem()).isNull();
    }
  }

  @Test
  void aDeletedTenantLeavesNoFileAndMaySendTheSameAgain() throws IOException {
    Receipt request = new Receipt(1, 2);
    try (SpanStore store = open(Lifetimes.DEFAULT, Keeping.NO_CAP, Duration.ofMinutes(2))) {
      store.append(request, Spans.batch(1, 0, 10, "{}")).join();
      after(store, 0);
      Spans.append(store, Spans.batch(1, 10, 10, "{}"));
      Spans.append(store, Spans.batch(2, 0, 10, "{}"));
      store.forget(1);
      assertThat(Spans.files(data, ".log")).isEmpty();
      assertThat(Spans.files(data.resolve("segments/tenant=1"), ".parquet")).isEmpty();
    }
    try (SpanStore store = open(Lifetimes.DEFAULT, Keeping.NO_CAP, Duration.ofMinutes(2))) {
      assertThat(after(store, 0)).containsExactly("2:0");
      assertThat(store.append(request, Spans.batch(1, 0, 10, "{}")).join()).isTrue();
      assertThat(Spans.count(store)).isEqualTo(20);
    }
  }

  @Test
  void aJumpOfTheWallClockCountsOnlyOnceItHasLasted() {
    AtomicLong nanos = new AtomicLong();
    long startMs = nowMs.get();
    SteadyClock clock = new SteadyClock(nowMs::get, nanos::get, Duration.ofHours(1));
    for (long jumpMs : new long[] {400 * DAY_MS, -400 * DAY_MS}) {
      nowMs.set(startMs + jumpMs);
      nanos.addAndGet(1_000_000_000);
      assertThat(clock.getAsLong()).isEqualTo(startMs + nanos.get() / 1_000_000);
    }
    nanos.set(3_600_000_000_000L);
    assertThat(clock.getAsLong()).isEqualTo(nowMs.get());
  }

  private List<String> after(SpanStore store, long ms) {
    nowMs.addAndGet(ms);
    store.maintain();
    return Spans.ask(store, BY_TIER);
  }

  private SpanStore open(Lifetimes lifetimes, long cap, Duration keepRemoved) {
    return SpanStore.open(
        data,
        new StoreOptions(
            96 << 20,
            Duration.ofDays(99_999),
            nowMs::get,
            new Keeping(lifetimes, cap, keepRemoved, Duration.ZERO)));
  }

  /** As a sender does: the background's own merge can hold the room for a moment. */
  private static void appendPatiently(SpanStore store, SpanBatch batch) {
    for (int tries = 1; !offer(store, batch); tries++) {
      assertThat(tries).isLessThan(200);
      store.maintain();
      LockSupport.parkNanos(5_000_000);
    }
  }

  private static boolean offer(SpanStore store, SpanBatch batch) {
    try {
      Spans.append(store, batch);
      return true;
    } catch (CompletionException e) {
      assertThat(e).hasCauseInstanceOf(StoreBusyException.class);
      return false;
    }
  }
}
