package io.tempotrace.store.results;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The background analyses on disk, apart for each tenant. A new analysis of a trace is appended,
 * and the views show only the latest. Thread-safe; calls block.
 */
public final class ResultFiles {
  public static final String SUMMARIES = "analyses";
  public static final String INCIDENTS = "incidents";

  private record Table(String view, String columns, Function<TraceResult, List<?>> rows) {
    LineTable.Shape shape() {
      return new LineTable.Shape("{version: 'BIGINT', " + columns + "}", "version", 2);
    }
  }

  /** A summary makes its other rows visible, so it is written last. */
  private static final List<Table> TABLES =
      List.of(
          new Table(
              "findings",
              "type: 'VARCHAR', kind: 'VARCHAR', rank: 'INTEGER', node: 'VARCHAR', link: 'VARCHAR', ranks: 'INTEGER[]', nodes: 'VARCHAR[]', links: 'VARCHAR[]',"
                  + " cost_ns: 'BIGINT', confidence: 'VARCHAR', summary: 'VARCHAR'",
              TraceResult::findings),
          new Table(
              "collectives",
              "collective_id: 'VARCHAR', op_type: 'VARCHAR', members: 'INTEGER', last_rank: 'INTEGER', last_node: 'VARCHAR', start_ns: 'BIGINT',"
                  + " wait_ns: 'BIGINT', transfer_ns: 'BIGINT', preempted_ns: 'BIGINT'",
              TraceResult::collectives),
          new Table(
              "critical_path",
              "step: 'INTEGER', span_id: 'VARCHAR', name: 'VARCHAR', service: 'VARCHAR', node: 'VARCHAR', rank: 'INTEGER', kind: 'VARCHAR',"
                  + " start_ns: 'BIGINT', duration_ns: 'BIGINT', trusted: 'BOOLEAN'",
              TraceResult::path),
          new Table(
              INCIDENTS,
              "service: 'VARCHAR', model: 'VARCHAR', start_ns: 'BIGINT', objective: 'VARCHAR', limit_ns: 'BIGINT', observed_ns: 'BIGINT',"
                  + " cause: 'VARCHAR', decided_by: 'VARCHAR', contributing: 'VARCHAR[]', cost_ns: 'BIGINT', summary: 'VARCHAR',"
                  + " queue_ns: 'BIGINT', prefill_ns: 'BIGINT', decode_ns: 'BIGINT', network_ns: 'BIGINT', preemption_ns: 'BIGINT',"
                  + " co_tenant_ns: 'BIGINT', unobserved_ns: 'BIGINT', preempted_by: 'INTEGER'",
              TraceResult::incidents),
          new Table(
              SUMMARIES,
              "tenant: 'INTEGER', trace_id: 'VARCHAR', job: 'VARCHAR', name: 'VARCHAR', start_ns: 'BIGINT', duration_ns: 'BIGINT',"
                  + " span_count: 'INTEGER', open_count: 'INTEGER', partial: 'BOOLEAN'",
              result -> List.of(result.summary())));

  public static final List<String> VIEWS = TABLES.stream().map(Table::view).toList();

  private final Path directory;
  private final long fileBytes;
  private final Map<Path, LineTable> open = new ConcurrentHashMap<>();

  public ResultFiles(Path directory, long fileBytes) {
    this.directory = directory;
    this.fileBytes = fileBytes;
  }

  public void append(List<TraceResult> results) {
    try {
      for (var tenant :
          results.stream()
              .collect(Collectors.groupingBy(result -> result.summary().tenant()))
              .entrySet()) {
        for (Table table : TABLES) {
          files(table, tenant.getKey())
              .append(
                  tenant.getValue().stream()
                      .flatMap(result -> table.rows().apply(result).stream())
                      .toList());
        }
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the analyses", e);
    }
  }

  /** One of {@link #VIEWS}, over these tenants' files only. */
  public LineTable.Source source(String view, List<Integer> tenants) {
    LineTable.Source summaries = rows(SUMMARIES, tenants);
    String latest =
        "FROM ("
            + summaries.query()
            + ") QUALIFY version = max(version) OVER (PARTITION BY tenant, trace_id)";
    if (view.equals(SUMMARIES)) {
      return new LineTable.Source(
          summaries.files(), "SELECT * EXCLUDE (version) FROM (" + latest + ")");
    }
    LineTable.Source details = rows(view, tenants);
    return new LineTable.Source(
        Stream.concat(summaries.files().stream(), details.files().stream()).toList(),
        "SELECT a.tenant, a.trace_id, a.job, d.* EXCLUDE (version) FROM (%s) a JOIN (%s) d ON a.version = d.version"
            .formatted(latest, details.query()));
  }

  /** Notes that every stored trace has been analysed. */
  public void markComplete() throws IOException {
    DurableFiles.createDirectories(directory);
    DurableFiles.replace(directory.resolve("COMPLETE"), new byte[0]);
  }

  /** Whether that note was there. It is gone afterwards, so that a crash leaves none. */
  public boolean takeComplete() {
    try {
      boolean complete = Files.deleteIfExists(directory.resolve("COMPLETE"));
      if (complete) {
        DurableFiles.sync(directory);
      }
      return complete;
    } catch (IOException e) {
      throw new StoreException("cannot write in " + directory, e);
    }
  }

  private LineTable.Source rows(String view, List<Integer> tenants) {
    Table table = TABLES.get(VIEWS.indexOf(view));
    try {
      return LineTable.union(
          table.shape(),
          tenants.stream()
              .filter(tenant -> Files.isDirectory(folder(tenant)))
              .map(tenant -> files(table, tenant))
              .toList());
    } catch (IOException e) {
      throw new StoreException("cannot list the analyses", e);
    }
  }

  private Path folder(int tenant) {
    return directory.resolve("tenant=" + tenant);
  }

  private LineTable files(Table table, int tenant) {
    return open.computeIfAbsent(
        folder(tenant).resolve(table.view()),
        folder -> new LineTable(folder, table.shape(), fileBytes));
  }
}
