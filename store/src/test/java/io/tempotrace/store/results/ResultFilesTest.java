package io.tempotrace.store.results;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ResultFilesTest {
  private final AtomicLong nowMs = new AtomicLong(1_000_000);
  @TempDir Path folder;

  @Test
  void theLatestVersionWinsAcrossSealedAndTornFiles() throws IOException, SQLException {
    ResultFiles files = new ResultFiles(folder, 1);
    IntStream.rangeClosed(1, 6)
        .forEach(version -> files.append(List.of(result(version, version == 1 ? "a" : "b"))));
    Path findings = folder.resolve("tenant=3/findings");
    List<Path> lines = DurableFiles.list(findings, ".jsonl");
    Files.writeString(
        lines.get(lines.size() - 1),
        "\n{\"version\": 6, \"type\": \"str",
        StandardOpenOption.APPEND);

    try (Connection duck = Engine.open(1, 256 << 20, null);
        Statement statement = duck.createStatement();
        ResultSet row =
            statement.executeQuery(
                "SELECT string_agg(trace_id || cost_ns || ranks::VARCHAR, ' ' ORDER BY trace_id) FROM ("
                    + files.source("findings", List.of(0, 3)).query()
                    + ")")) {
      assertThat(row.next()).isTrue();
      assertThat(row.getString(1)).isEqualTo("a1[7] b6[7]");
    }
    assertThat(DurableFiles.list(findings, ".parquet")).isNotEmpty();
  }

  @Test
  void twoLeadersWithOneVersionDoubleNothing() throws SQLException {
    List<ResultFiles> both =
        Stream.of("a", "b")
            .map(
                name ->
                    new ResultFiles(
                        new Place(
                            folder.resolve(name),
                            true,
                            () -> List.of(folder.resolve(name.equals("a") ? "b" : "a")),
                            () -> true,
                            () -> true),
                        1 << 20,
                        new ResultFiles.Lifetime(tenant -> 0, Duration.ZERO, () -> 1)))
            .toList();
    both.get(0).append(List.of(result(1, "same"), result(2, "x")));
    both.get(1).append(List.of(result(1, "same"), result(2, "y")));
    for (ResultFiles files : both) {
      assertThat(traces(files.source("findings", List.of(3)))).containsExactly("same", "x", "y");
    }
  }

  @Test
  void resultsGoWithTheirSpansButNotFromUnderAQuery() throws IOException, SQLException {
    ResultFiles files = alone(1 << 20, tenant -> nowMs.get() - 1500, 1);
    long mostBytes = 0;
    for (int second = 10; second < 34; second++) {
      files.append(List.of(result(files.nextVersion(), "t" + second)));
      LineTable.Source running = files.source("findings", List.of(3));
      nowMs.addAndGet(1000);
      files.expire();
      assertThat(running.files()).allMatch(Files::exists);
      mostBytes = second < 22 ? Math.max(mostBytes, DurableFiles.size(folder)) : mostBytes;
      assertThat(DurableFiles.size(folder)).isLessThanOrEqualTo(mostBytes);
    }
    assertThat(traces(files.source("findings", List.of(3)))).containsExactly("t33");
    for (int round = 0; round < 2; round++) {
      nowMs.addAndGet(2000);
      files.expire();
    }
    assertThat(DurableFiles.size(folder)).isZero();
  }

  @Test
  void sealedLinesGoOnceNoQueryCanBeReadingThem() throws IOException, SQLException {
    ResultFiles files = alone(1, tenant -> 0, 5);
    files.append(List.of(result(1, "a")));
    LineTable.Source running = files.source("findings", List.of(3));
    files.append(List.of(result(2, "b")));
    for (int second = 0; second < 5; second++) {
      nowMs.addAndGet(1000);
      files.expire();
      assertThat(traces(running)).containsExactly("a");
    }
    nowMs.addAndGet(2000);
    files.expire();
    assertThat(DurableFiles.list(folder.resolve("tenant=3/findings"), ".jsonl")).hasSize(1);
    assertThat(traces(files.source("findings", List.of(3)))).containsExactly("a", "b");
  }

  private ResultFiles alone(long fileBytes, IntToLongFunction sinceMs, int longestQuerySeconds) {
    return new ResultFiles(
        Place.alone(folder),
        fileBytes,
        new ResultFiles.Lifetime(sinceMs, Duration.ofSeconds(longestQuerySeconds), nowMs::get));
  }

  private List<String> traces(LineTable.Source source) throws SQLException {
    List<String> found = new ArrayList<>();
    try (Parquet parquet = new Parquet(folder)) {
      parquet.query(
          "SELECT trace_id FROM (" + source.query() + ") ORDER BY 1",
          row -> found.add(row.getString(1)));
    }
    return found;
  }

  private static TraceResult result(long version, String trace) {
    return new TraceResult(
        new TraceResult.Summary(version, 3, trace, "job", "step", 0, 1, 1, 0, false),
        List.of(
            new TraceResult.FindingRow(
                version,
                "straggler",
                "slow_compute",
                7,
                null,
                null,
                List.of(7),
                List.of(),
                List.of(),
                version,
                "likely",
                "slow")),
        List.of(),
        List.of());
  }
}
