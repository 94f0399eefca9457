package io.tempotrace.gateway.iceberg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableMetadataParser;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.CloseableIterable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OpenTableTest extends GatewayFixture {
  private static final int BATCH = 50;
  private static final Duration GRACE = Duration.ofMinutes(2);
  private static final StoreOptions OPTIONS = StoreOptions.DEFAULT;

  private long sent;

  @Test
  void outsideReadersSeeEachSealedSpanOnceWhileCompactionRuns() throws Exception {
    Path root = data.toRealPath().resolve("a store");
    AtomicLong published = new AtomicLong();
    try (SpanStore store = SpanStore.open(root, OPTIONS)) {
      Mirror mirror = new Mirror(root.resolve("table"), GRACE);
      Runnable step =
          () -> {
            seal(store);
            update(mirror, store, 0);
            published.set(sent);
          };
      step.run();
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(() -> IntStream.range(0, 35).forEach(i -> step.run()));
      do {
        long least = published.get();
        for (String spans :
            List.of(recipe(root), SpansView.stored(scan(root, Expressions.alwaysTrue())))) {
          List<Long> counts = counts(spans);
          // Ids run from 1 with no gap, so the three agree only if none is doubled or missing.
          assertThat(counts).containsOnly(counts.get(0));
          assertThat(counts.get(0)).isGreaterThanOrEqualTo(least);
        }
      } while (!writer.isDone());
      writer.join();
      store.maintain();
      update(mirror, store, 0);

      assertThat(counts(recipe(root))).containsOnly(sent);
      assertThat(counts(SpansView.stored(scan(root, Expressions.alwaysTrue())))).containsOnly(sent);
      assertThat(counts("FROM read_parquet('" + root + "/segments/*/*/*.parquet')").get(0))
          .as("what a glob sees")
          .isGreaterThan(sent);
    }
  }

  @Test
  void scansSkipFilesByTenantDayAndStart() throws Exception {
    Path root = data.toRealPath();
    try (SpanStore store = SpanStore.open(root, OPTIONS)) {
      IntStream.range(0, 4).forEach(i -> seal(store));
      update(new Mirror(root.resolve("table"), GRACE), store, 0);
    }
    assertThat(scan(root, Expressions.equal("tenant", 1)))
        .hasSize(2)
        .allMatch(file -> file.toString().contains("tenant=1"));
    assertThat(scan(root, Expressions.equal("start_ns", (long) BATCH))).hasSize(1);
    assertThat(scan(root, Expressions.lessThan("day", "2020-01-01"))).isEmpty();
    assertThat(scan(root, Expressions.greaterThan("day", "2020-01-01"))).hasSize(4);
  }

  @Test
  void theTableAndItsPageHaveEveryStoredColumn() throws Exception {
    List<String> stored = new ArrayList<>();
    try (SpanStore store = SpanStore.open(data, OPTIONS)) {
      seal(store);
      try (Snapshot live = store.live();
          Connection duck = DriverManager.getConnection("jdbc:duckdb:");
          ResultSet row =
              duck.createStatement()
                  .executeQuery("DESCRIBE FROM " + SpansView.stored(live.files()))) {
        Map<String, String> types =
            Map.of(
                "BIGINT", "long", "INTEGER", "int", "BOOLEAN", "boolean", "VARCHAR", "string",
                "JSON", "string");
        while (row.next()) {
          stored.add(row.getString(1) + " " + types.get(row.getString(2)));
          assertThat(page()).contains("`" + row.getString(1) + "`");
        }
      }
    }
    stored.add("day date");
    assertThat(
            SpanSchema.SCHEMA.columns().stream().map(column -> column.name() + " " + column.type()))
        .isEqualTo(stored);
  }

  @Test
  void metadataStaysBoundedAndOffersOneSnapshot() throws Exception {
    Path root = data.toRealPath();
    Path metadata = root.resolve("table/metadata");
    try (SpanStore store = SpanStore.open(root, OPTIONS)) {
      Mirror mirror = new Mirror(root.resolve("table"), GRACE);
      for (int round = 0; round < 40; round++) {
        seal(store);
        update(mirror, store, round * GRACE.toMillis());
        assertThat(DurableFiles.list(metadata, "")).hasSizeLessThan(35);
      }
      assertThat(DurableFiles.list(metadata, ".json")).hasSize(3);
      assertThat(table(root).snapshots()).hasSize(1);
      assertThat(table(root).history()).hasSize(1);

      store.forget(0);
      store.forget(1);
      update(mirror, store, 0);
      assertThat(scan(root, Expressions.alwaysTrue())).isEmpty();
      // Nothing has changed, so neither this process nor the next writes a version.
      update(mirror, store, 0);
      update(new Mirror(root.resolve("table"), GRACE), store, 0);
      assertThat(metadata.resolve("version-hint.text")).hasContent("41");
    }
  }

  @ParameterizedTest
  @CsvSource({".json,0", ".json,100", ".text,0", "m0.avro,100", "m0.avro,-1", ".avro,0", "'',-1"})
  void aDamagedTableIsRebuilt(String suffix, int bytesLeft) throws Exception {
    Path root = data.toRealPath();
    try (SpanStore store = SpanStore.open(root, OPTIONS)) {
      Mirror mirror = new Mirror(root.resolve("table"), GRACE);
      seal(store);
      update(mirror, store, 0);
      List<Path> harmed = DurableFiles.list(root.resolve("table/metadata"), suffix);
      assertThat(harmed).isNotEmpty();
      for (Path file : harmed) {
        if (bytesLeft < 0) {
          Files.delete(file);
        } else {
          Files.write(file, Arrays.copyOf(Files.readAllBytes(file), bytesLeft));
        }
      }
      update(mirror, store, 0);
    }
    assertThat(counts(SpansView.stored(scan(root, Expressions.alwaysTrue())))).containsOnly(sent);
  }

  @Test
  void aFailedWriteOrAFormerLeaderOnlyDelaysIt() throws Exception {
    Path root = data.toRealPath();
    try (SpanStore store = SpanStore.open(root, OPTIONS)) {
      Mirror leader = new Mirror(root.resolve("table"), GRACE);
      seal(store);
      Files.createFile(root.resolve("table"));
      assertThatThrownBy(() -> update(leader, store, 0)).isInstanceOf(RuntimeException.class);
      Files.delete(root.resolve("table"));
      try (Snapshot stale = store.live()) {
        seal(store);
        update(leader, store, 0);
        new Mirror(root.resolve("table"), GRACE).update(stale.segments(), 0);
      }
      assertThat(scan(root, Expressions.alwaysTrue())).hasSize(1);
      update(leader, store, 0);
      assertThat(scan(root, Expressions.alwaysTrue())).hasSize(2);
    }
  }

  @Test
  void aGatewayKeepsTheTableThroughAMoveAndAStopUntilItIsTurnedOff() throws Exception {
    Path before = data.toRealPath().resolve("before");
    Path root = data.toRealPath().resolve("store");
    try (SpanStore store = SpanStore.open(before, OPTIONS)) {
      seal(store);
      update(new Mirror(before.resolve("table"), GRACE), store, 0);
    }
    Files.move(before, root);
    start("");
    await()
        .ignoreExceptions()
        .until(
            () -> counts(SpansView.stored(scan(root, Expressions.alwaysTrue()))).get(0) == BATCH);
    assertThat(client.export(Otlp.trace(900, 7)).status()).isEqualTo(200);
    stop();
    assertThat(counts(SpansView.stored(scan(root, Expressions.alwaysTrue()))).get(0))
        .isEqualTo(BATCH + 7);

    start("store: {iceberg: false}");
    stop();
    assertThat(root.resolve("table/metadata")).doesNotExist();
  }

  /** One more segment, for tenants 0 and 1 in turn. */
  private void seal(SpanStore store) {
    int tenant = (int) (sent / BATCH % 2);
    SpanBatchBuilder batch = new SpanBatchBuilder();
    for (int i = 0; i < BATCH; i++) {
      sent++;
      batch
          .startRow()
          .set(IntField.TENANT, tenant)
          .set(LongField.TRACE_LOW, 1 + sent / 10)
          .set(LongField.SPAN_ID, sent)
          .set(LongField.START_NS, sent)
          .set(TextField.NAME, "op")
          .finishRow();
    }
    store.append(new Receipt(1, sent), batch.build()).join();
    store.snapshot(List.of(tenant)).close();
  }

  private static void update(Mirror mirror, SpanStore store, long nowMs) {
    try (Snapshot live = store.live()) {
      mirror.update(live.segments(), nowMs);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Table table(Path root) throws IOException {
    Path metadata = root.resolve("table/metadata");
    String version = Files.readString(metadata.resolve("version-hint.text"));
    return new BaseTable(
        new Draft(
            TableMetadataParser.fromJson(
                Files.readString(metadata.resolve("v" + version + ".metadata.json")))),
        "spans");
  }

  private static List<Path> scan(Path root, Expression filter) throws IOException {
    List<Path> files = new ArrayList<>();
    try (CloseableIterable<FileScanTask> tasks = table(root).newScan().filter(filter).planFiles()) {
      tasks.forEach(task -> files.add(LocalFiles.path(task.file().location())));
    }
    return files;
  }

  private static String page() throws IOException {
    return Files.readString(SharedData.checkout().resolve("docs/table.md"));
  }

  private static String recipe(Path root) throws IOException {
    Matcher block = Pattern.compile("(?s)## DuckDB.*?```sql\n(.*?)```").matcher(page());
    assertThat(block.find()).isTrue();
    return block.group(1).replace("/var/lib/tempotrace", root.toString());
  }

  /** The rows, the distinct ids and the highest id, of files or after the recipe. */
  private static List<Long> counts(String spans) throws SQLException {
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = duck.createStatement()) {
      statement.execute("SET autoinstall_known_extensions = false");
      statement.execute(
          spans.contains("CREATE")
              ? spans
              : "CREATE VIEW stored_spans AS " + (spans.startsWith("FROM") ? "" : "FROM ") + spans);
      try (ResultSet row =
          statement.executeQuery(
              "SELECT count(*), count(DISTINCT span_id), max(span_id) FROM stored_spans")) {
        row.next();
        return List.of(row.getLong(1), row.getLong(2), row.getLong(3));
      }
    }
  }
}
