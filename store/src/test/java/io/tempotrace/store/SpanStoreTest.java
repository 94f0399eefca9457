package io.tempotrace.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpanStoreTest {
  private static final TraceId TRACE = new TraceId(-5, 7);

  private final AtomicLong nowMs = new AtomicLong(1_800_000_000_000L);
  private final StoreOptions options = new StoreOptions(96 << 20, Duration.ofDays(999), nowMs::get);
  private long requests;

  @TempDir Path temporary;

  private record Row(int tenant, TraceId trace, long id, long endNs, boolean open, String name) {}

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void randomWritesSealsAndRestartsAgreeWithAModel(long seed) throws Exception {
    SplittableRandom random = new SplittableRandom(seed);
    Path data = temporary.resolve("it's [a] *folder?");
    Map<List<Object>, Row> model = new HashMap<>();
    SpanStore store = SpanStore.open(data, options);
    for (int round = 0; round < 60; round++) {
      String name = "round " + round;
      Row[] rows =
          Stream.generate(
                  () ->
                      new Row(
                          random.nextInt(2),
                          new TraceId(random.nextInt(-1, 2), 1),
                          random.nextInt(-20, 20) | 1,
                          100 + random.nextInt(3),
                          random.nextInt(4) > 0,
                          name))
              .limit(1 + random.nextInt(12))
              .toArray(Row[]::new);
      append(store, rows);
      for (Row row : rows) {
        model.merge(
            List.of(row.tenant(), row.trace(), row.id()),
            row,
            (first, later) ->
                first.open() && (!later.open() || later.endNs() > first.endNs()) ? later : first);
      }
      if (round % 20 == 19) {
        store.close();
        store = SpanStore.open(data, options);
      } else if (random.nextBoolean()) {
        store.snapshot(List.of(random.nextInt(2))).close();
      }
      Row probe = rows[0];
      assertThat(pages(store, probe.tenant(), probe.trace(), 7))
          .containsExactlyInAnyOrderElementsOf(
              model.values().stream()
                  .filter(
                      row -> row.tenant() == probe.tenant() && row.trace().equals(probe.trace()))
                  .toList());
    }
    assertThat(sealedCount(store)).isEqualTo(model.size());
    store.close();
  }

  @Test
  void repeatedRequestIsRecognisedAcrossARestartFor15Minutes() {
    Receipt receipt = new Receipt(1, 1);
    SpanBatch batch = batch(row(1));
    try (SpanStore store = open()) {
      assertThat(store.append(receipt, batch).join()).isTrue();
      assertThat(store.append(receipt, batch).join()).isFalse();
    }
    nowMs.addAndGet(14 * 60_000);
    try (SpanStore store = open()) {
      assertThat(store.append(receipt, batch).join()).isFalse();
      nowMs.addAndGet(2 * 60_000);
      assertThat(store.append(receipt, batch).join()).isTrue();
      assertThat(pages(store, 0, TRACE, 10)).hasSize(1);
    }
  }

  @Test
  void closeSealsEverythingAndEmptiesTheLog() throws IOException {
    try (SpanStore store = open()) {
      append(store, row(1), row(2));
    }

    assertThat(temporary.resolve("log")).isEmptyDirectory();
    try (SpanStore store = open()) {
      assertThat(store.stats().sealedSpans()).isEqualTo(2);
    }
  }

  @Test
  void recoveryKeepsSoundRecordsAroundDamageAndATornTail(@TempDir Path copy) throws IOException {
    Path log;
    try (SpanStore store = open()) {
      LongStream.rangeClosed(1, 4).forEach(id -> append(store, row(id)));
      Files.copy(temporary.resolve("FORMAT"), copy.resolve("FORMAT"));
      log =
          Files.copy(
              DurableFiles.list(temporary.resolve("log"), ".log").get(0),
              Files.createDirectory(copy.resolve("log")).resolve("0000000000000001.log"));
    }
    byte[] bytes = Files.readAllBytes(log);
    bytes[bytes.length * 3 / 8] ^= 1;
    Files.write(log, Arrays.copyOf(bytes, bytes.length - 5));

    try (SpanStore store = SpanStore.open(copy, options)) {
      append(store, row(5));
      assertThat(pages(store, 0, TRACE, 10))
          .extracting(Row::id)
          .containsExactlyInAnyOrder(1L, 3L, 5L);
    }
    assertThat(DurableFiles.list(copy.resolve("log"), ""))
        .singleElement()
        .asString()
        .endsWith(".damaged");
  }

  @Test
  void lostIndexIsRebuiltAndLeftoversAreDeleted() throws IOException {
    try (SpanStore store = open()) {
      append(store, row(1));
    }
    Path day = temporary.resolve("segments/tenant=0/" + SegmentFolder.dayOf(nowMs.get()));
    Files.write(DurableFiles.list(day, ".idx").get(0), new byte[] {1, 2, 3, 4, 5, 6, 7, 8, 9});
    Path leftover = Files.writeString(day.resolve("00000000000000ff.parquet"), "half written");

    try (SpanStore store = open()) {
      assertThat(store.tenantsOf(TRACE)).containsExactly(0);
    }
    assertThat(leftover).doesNotExist();
  }

  @Test
  @Timeout(60)
  void compactionMergesSmallSegmentsButSparesThoseInUse() throws Exception {
    try (SpanStore store = open()) {
      append(store, row(1));
      Snapshot held = store.snapshot(List.of(0));
      for (int id = 2; id <= 8; id++) {
        append(store, row(id));
        store.snapshot(List.of(0)).close();
      }
      while (store.stats().segments() > 1) {
        Thread.sleep(20);
      }

      assertThat(pages(store, 0, TRACE, 100)).hasSize(8);
      assertThat(held.files().get(0)).exists();
      held.close();
      while (Files.exists(held.files().get(0))) {
        Thread.sleep(20);
      }
    }
  }

  @Test
  void veryLargeSpansMakeSmallerPages() {
    try (SpanStore store = open()) {
      append(
          store,
          LongStream.rangeClosed(1, 40)
              .mapToObj(id -> new Row(0, TRACE, 2 * id, 100, false, "x".repeat(1 << 20)))
              .toArray(Row[]::new));
      store.snapshot(List.of(0)).close();
      append(store, row(3), row(77));

      try (StoredTrace trace = store.trace(0, TRACE)) {
        assertThat(trace.page(PageStart.FIRST, 1000).rows().size()).isLessThan(20);
      }
      assertThat(pages(store, 0, TRACE, 1000).stream().map(Row::id))
          .hasSize(42)
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void failingSealPushesBackAndLosesNothing() throws Exception {
    try (SpanStore store =
        SpanStore.open(temporary, new StoreOptions(1 << 20, Duration.ofDays(1), nowMs::get))) {
      Path obstacle = Files.writeString(temporary.resolve("segments"), "in the way");
      long accepted = 0;
      while (!store.isBusy()) {
        append(store, new Row(0, TRACE, ++accepted, 100, false, "x".repeat(4 << 20)));
      }

      assertThatThrownBy(() -> append(store, row(999)))
          .hasCauseInstanceOf(StoreBusyException.class);
      Files.delete(obstacle);
      assertThat(sealedCount(store)).isEqualTo(accepted);
      assertThat(store.isBusy()).isFalse();
    }
  }

  @Test
  void refusesASecondUserAnotherFormatAndAStrangersFolder(@TempDir Path other) throws IOException {
    SpanStore first = open();
    assertThatThrownBy(this::open).hasMessageContaining("in use");
    first.close();

    Files.writeString(temporary.resolve("FORMAT"), "tempotrace-data 99\n");
    assertThatThrownBy(this::open).hasMessageContainingAll("99", "reads format 1");

    Files.createDirectory(other.resolve("log"));
    assertThatThrownBy(() -> SpanStore.open(other, options)).hasMessageContaining("other data");
  }

  private SpanStore open() {
    return SpanStore.open(temporary, options);
  }

  private static Row row(long id) {
    return new Row(0, TRACE, id, 100, false, "op");
  }

  private void append(SpanStore store, Row... rows) {
    store.append(new Receipt(0, requests++), batch(rows)).join();
  }

  private static SpanBatch batch(Row... rows) {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (Row row : rows) {
      long startNs = Math.abs(row.id()) % 5;
      builder
          .startRow()
          .set(IntField.TENANT, row.tenant())
          .set(LongField.TRACE_HIGH, row.trace().high())
          .set(LongField.TRACE_LOW, row.trace().low())
          .set(LongField.SPAN_ID, row.id())
          .set(LongField.START_NS, startNs)
          .set(LongField.DURATION_NS, row.endNs() - startNs)
          .set(IntField.OPEN, row.open() ? 1 : 0)
          .set(TextField.NAME, row.name())
          .finishRow();
    }
    return builder.build();
  }

  private static List<Row> pages(SpanStore store, int tenant, TraceId id, int limit) {
    List<Row> found = new ArrayList<>();
    try (StoredTrace trace = store.trace(tenant, id)) {
      for (PageStart after = PageStart.FIRST; after != null; ) {
        TracePage page = trace.page(after, limit);
        Rows rows = page.rows();
        for (int i = 0; i < rows.size(); i++) {
          found.add(
              new Row(
                  tenant,
                  rows.traceId(i),
                  rows.get(i, LongField.SPAN_ID),
                  rows.endNs(i),
                  rows.isOpen(i),
                  rows.batch(i).get(rows.row(i), TextField.NAME)));
        }
        after = page.next();
        assertThat(page.spanCount()).isGreaterThanOrEqualTo(found.size());
      }
      assertThat(trace.spanCount()).isEqualTo(found.size()).isEqualTo(trace.load().spans().size());
    }
    return found;
  }

  private static long sealedCount(SpanStore store) throws SQLException {
    try (Snapshot snapshot = store.snapshot(List.of(0, 1));
        Connection connection = Engine.open(1, 1 << 28, null);
        Statement statement = connection.createStatement();
        ResultSet result =
            statement.executeQuery(
                "SELECT count(*) FROM (" + SpansView.select(snapshot.files()) + ")")) {
      result.next();
      return result.getLong(1);
    }
  }
}
