package io.tempotrace.store.records;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.store.table.Parquet;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NumberTableTest {
  @TempDir Path folder;
  private long nowMs = 1_000_000;

  @Test
  void oldRowsLeaveTheViewAtOnceAndTheDiskAfterTheLongestQuery() throws Exception {
    NumberTable table = open(new Retention(Duration.ofMinutes(4), Long.MAX_VALUE));
    append(table, 1, 10);
    pass(table, 230);
    append(table, 2, 10);
    pass(table, 9);
    assertThat(batches(table)).containsExactly(1L, 2L);
    Path first = table.source("SELECT *").files().get(0);

    pass(table, 62);
    assertThat(batches(table)).containsExactly(2L);
    assertThat(first).exists();
    pass(table, 31);
    assertThat(first).doesNotExist();
    assertThat(batches(open(Retention.FOR_EVER))).containsExactly(2L);
  }

  @Test
  void theOldestFilesGoWhenTheTableIsTooLarge() throws Exception {
    NumberTable table = open(new Retention(Duration.ofDays(1), 100_000));
    for (int batch = 1; batch <= 6; batch++) {
      append(table, batch, 3500); // 28 KB that do not compress.
      pass(table, 1);
    }
    pass(table, 1);

    assertThat(batches(table)).containsExactly(3L, 4L, 5L, 6L);
  }

  private NumberTable open(Retention retention) {
    return new NumberTable(
        folder.resolve("t"),
        folder,
        List.of("batch", "noise"),
        retention,
        Duration.ofSeconds(30),
        () -> nowMs);
  }

  private static void append(NumberTable table, int batch, int count) throws IOException {
    NumberRows rows = table.newRows();
    new SplittableRandom(batch).longs(count).forEach(noise -> rows.put(batch).put(noise));
    table.append(List.of(rows.take()));
  }

  private void pass(NumberTable table, int seconds) throws IOException, SQLException {
    nowMs += 1000L * seconds;
    table.maintain();
  }

  private List<Long> batches(NumberTable table) throws SQLException {
    List<Long> found = new ArrayList<>();
    try (Parquet parquet = new Parquet(folder)) {
      parquet.query(
          table.source("SELECT DISTINCT batch").query() + " ORDER BY 1",
          row -> found.add(row.getLong(1)));
    }
    return found;
  }
}
