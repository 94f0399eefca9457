package io.tempotrace.store.records;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SharedRecordsTest {
  private static final Duration AGE = Duration.ofMinutes(4);

  @TempDir Path folder;
  private final AtomicLong nowMs = new AtomicLong(1_000_000);
  private boolean room = true;

  @Test
  void aReaderSeesEachRowOnceWhileAnotherProcessAppendsAndSeals() throws Exception {
    NumberTable writer = table("a", false, Retention.FOR_EVER);
    NumberTable reader = table("b", false, Retention.FOR_EVER);
    AtomicInteger written = new AtomicInteger();
    CompletableFuture<Void> writing =
        CompletableFuture.runAsync(
            () -> {
              try {
                for (int row = 0; row < 30; row++) {
                  append(writer, row);
                  written.incrementAndGet();
                  nowMs.addAndGet(row % 3 == 0 ? 600_000 : 0);
                  writer.maintain();
                }
              } catch (IOException | SQLException e) {
                throw new IllegalStateException(e);
              }
            });
    for (boolean last = false; !last; ) {
      last = writing.isDone();
      int least = written.get();
      List<Long> rows = rows(reader);
      assertThat(rows)
          .hasSizeGreaterThanOrEqualTo(least)
          .isEqualTo(LongStream.range(0, rows.size()).boxed().toList());
    }
    writing.join();
  }

  @Test
  void aFrameThatIsHalfWrittenIsReadOnceItIsWhole() throws Exception {
    NumberTable writer = table("a", false, Retention.FOR_EVER);
    append(writer, 1);
    append(writer, 2);
    Path log = DurableFiles.list(folder.resolve("a"), ".log").get(0);
    byte[] whole = Files.readAllBytes(log);
    NumberTable reader = table("b", false, Retention.FOR_EVER);
    Files.write(log, Arrays.copyOf(whole, whole.length - 3));
    assertThat(rows(reader)).containsExactly(1L);
    Files.write(log, whole);
    assertThat(rows(reader)).containsExactly(1L, 2L);
  }

  @Test
  void onlyTheLeaderExpiresWhatAProcessThatIsGoneLeft() throws Exception {
    Retention retention = new Retention(AGE, Long.MAX_VALUE);
    append(table("a", false, retention), 1);
    NumberTable other = table("b", false, retention);
    assertThat(rows(other)).containsExactly(1L);

    nowMs.addAndGet(2 * AGE.toMillis());
    assertThat(rows(other)).isEmpty();
    outlastQueries(other);
    assertThat(folder.resolve("a")).isNotEmptyDirectory();
    outlastQueries(table("b", true, retention));
    assertThat(folder.resolve("a")).isEmptyDirectory();
  }

  @Test
  void withoutRoomRowsAreRefusedUntilThereIsSome() throws Exception {
    NumberTable table = table("a", true, Retention.FOR_EVER);
    append(table, 1);
    room = false;
    assertThatThrownBy(() -> append(table, 2)).hasMessageContaining("disk is full");
    assertThat(rows(table)).containsExactly(1L);
    room = true;
    append(table, 3);
    assertThat(rows(table)).containsExactly(1L, 3L);
  }

  @Test
  void aFollowerHearsOfSamplesInLogsAndOfThoseSealedBeforeItLooked() throws Exception {
    SampleTable writer = samples("a");
    SampleTable reader = samples("b");
    List<SampleTable.Row> rows =
        IntStream.range(0, 3)
            .mapToObj(i -> new SampleTable.Row(List.of("é".repeat(i), "n" + i), i, 10 + i, i / 2.0))
            .toList();
    Set<SampleTable.Row> heard = new LinkedHashSet<>();

    writer.append(rows.subList(0, 2));
    reader.follow(100, heard::add);
    assertThat(heard).containsExactlyElementsOf(rows.subList(0, 2));
    writer.append(rows.subList(2, 3));
    nowMs.addAndGet(AGE.toMillis());
    writer.maintain();
    reader.follow(100, heard::add);
    assertThat(heard).containsExactlyElementsOf(rows);

    writer.append(rows);
    reader.forget();
    assertThat(writer.source().files()).isEmpty();
    writer.append(rows);
    assertThat(reader.source().files()).hasSize(1);
  }

  private void outlastQueries(NumberTable table) throws IOException, SQLException {
    table.maintain();
    nowMs.addAndGet(31_000);
    table.maintain();
  }

  private Place place(String name, boolean leads) {
    return new Place(
        folder.resolve(name),
        true,
        () -> List.of(folder.resolve(name.equals("a") ? "b" : "a")),
        () -> leads,
        () -> room);
  }

  private NumberTable table(String name, boolean leads, Retention retention) {
    return new NumberTable(
        place(name, leads),
        folder.resolve("scratch"),
        List.of("n"),
        retention,
        Duration.ofSeconds(30),
        nowMs::get);
  }

  private SampleTable samples(String name) throws IOException {
    return new SampleTable(
        place(name, false),
        folder.resolve("scratch"),
        List.of("x", "y"),
        new RecordLog.Options(1 << 20, AGE, AGE, Retention.FOR_EVER, nowMs::get));
  }

  private static void append(NumberTable table, long number) throws IOException {
    table.append(List.of(table.newRows().put(number).take()));
  }

  private List<Long> rows(NumberTable table) throws SQLException {
    List<Long> found = new ArrayList<>();
    try (Parquet parquet = new Parquet(folder)) {
      parquet.query(
          table.source("SELECT n").query() + " ORDER BY 1", row -> found.add(row.getLong(1)));
    }
    return found;
  }
}
