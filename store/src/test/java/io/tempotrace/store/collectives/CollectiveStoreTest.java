package io.tempotrace.store.collectives;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.retention.Lifetimes;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CollectiveStoreTest {
  @TempDir Path folder;
  private long nowMs = 1000;

  @Test
  void rowsAreSeenOnceThroughTailsSealsAndRestarts() throws Exception {
    CollectiveStore store = open(600);
    append(store, 1, 0, 5);
    append(store, 2, 100, 101);
    assertThat(summary(store, 1)).isEqualTo("5 10");
    LineTable.Source running = store.source(List.of(1));
    append(store, 1, 5, 10);
    append(store, 1, 10, 12);
    assertThat(summary(store, 1)).isEqualTo("12 66");

    store.maintain();
    assertThat(running.files()).isNotEmpty().allMatch(Files::exists);
    nowMs += 2 * 3_600_000;
    store.maintain();
    assertThat(running.files()).noneMatch(Files::exists);
    assertThat(files(".parquet")).hasSize(2);
    assertThat(files(".log")).isEmpty();

    append(store, 1, 12, 13);
    assertThat(summary(store, 1)).isEqualTo("13 78");
    store = open(600);
    assertThat(summary(store, 1)).isEqualTo("13 78");
    assertThat(summary(store, 2)).isEqualTo("1 100");
    assertThat(summary(store, 3)).isEqualTo("0 null");
  }

  @Test
  void damageCostsOnlyItsFrame() throws Exception {
    CollectiveStore store = open(1 << 20);
    for (int first = 0; first < 8; first += 2) {
      append(store, 1, first, first + 2);
    }
    Path log = files(".log").get(0);
    byte[] bytes = Files.readAllBytes(log);
    bytes[bytes.length / 4 + 40] ^= 1;
    Files.write(log, Arrays.copyOf(bytes, bytes.length - 9));

    assertThat(summary(open(1 << 20), 1)).isEqualTo("4 10");
  }

  @Test
  void recordsFollowTheirTenantsLifetimeAndDeletion() throws Exception {
    CollectiveStore store =
        new CollectiveStore(
            Place.alone(folder),
            folder.resolve("scratch"),
            new CollectiveStore.Options(
                1 << 20, Duration.ofHours(1), Duration.ofMinutes(1), () -> nowMs),
            new Lifetimes(Map.of(), Map.of(1, Map.of(1, Duration.ofHours(1)))));
    append(store, 1, 0, 5);
    append(store, 2, 0, 5);
    nowMs += 3_500_000;
    store.maintain();
    assertThat(summary(store, 1)).isEqualTo("5 10");
    nowMs += 600_000;
    store.maintain();
    assertThat(summary(store, 1)).isEqualTo("0 null");
    assertThat(summary(store, 2)).isEqualTo("5 10");

    store.forget(2);
    assertThat(folder.resolve("tenant=2")).doesNotExist();
    append(store, 2, 7, 8);
    assertThat(summary(store, 2)).isEqualTo("1 7");
  }

  private CollectiveStore open(long sealBytes) {
    return new CollectiveStore(
        folder,
        folder.resolve("scratch"),
        new CollectiveStore.Options(
            sealBytes, Duration.ofHours(1), Duration.ofMinutes(1), () -> nowMs));
  }

  private List<Path> files(String suffix) throws IOException {
    return DurableFiles.list(folder.resolve("tenant=1"), suffix);
  }

  private static void append(CollectiveStore store, int tenant, int from, int to)
      throws IOException {
    CollectiveRows rows = new CollectiveRows();
    for (int sequence = from; sequence < to; sequence++) {
      rows.add(
          new Sender(tenant, 1, 1, Span.ABSENT, "h0", "", ""),
          new CollectiveRecord(CollectiveOp.BARRIER, 0, 1, sequence, 5, 6, 0, 2, 1, null, 0));
    }
    store.append(tenant, rows.take());
  }

  private static String summary(CollectiveStore store, int tenant) throws SQLException {
    try (Connection connection = Engine.open(1, 64 << 20, null);
        Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery(
                "SELECT count(*), sum(sequence) FROM ("
                    + store.source(List.of(tenant)).query()
                    + ")")) {
      row.next();
      return row.getString(1) + " " + row.getString(2);
    }
  }
}
