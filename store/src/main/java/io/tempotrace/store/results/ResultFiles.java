package io.tempotrace.store.results;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.IntToLongFunction;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
      return new LineTable.Shape("{version: 'BIGINT', " + columns + "}", "version", 1);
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

  /**
   * How long results stay.
   *
   * @param sinceMs by tenant, the time of the oldest result that is still kept
   * @param longestQuery how long a file must stay after it was last given to a query
   */
  public record Lifetime(IntToLongFunction sinceMs, Duration longestQuery, LongSupplier clockMs) {}

  /** What the views had stopped showing at one time. */
  private record Hidden(long atMs, List<Long> beforeMs) {}

  private final Place place;
  private final Lifetime lifetime;
  private final Deque<Hidden> hidden = new ArrayDeque<>();
  private final AtomicLong version = new AtomicLong();
  private final Path directory;
  private final long fileBytes;
  private final Map<Path, LineTable> open = new ConcurrentHashMap<>();

  public ResultFiles(Path directory, long fileBytes) {
    this(
        Place.alone(directory),
        fileBytes,
        new Lifetime(tenant -> 0, Duration.ZERO, System::currentTimeMillis));
  }

  public ResultFiles(Place place, long fileBytes, Lifetime lifetime) {
    this.place = place;
    this.lifetime = lifetime;
    this.directory = place.own();
    this.fileBytes = fileBytes;
  }

  /** For an analysis that begins now. A version is also its time, in microseconds. */
  public long nextVersion() {
    return version.updateAndGet(last -> Math.max(last + 1, lifetime.clockMs().getAsLong() * 1000));
  }

  public boolean hasRoom() {
    return place.hasRoom().getAsBoolean();
  }

  public void append(List<TraceResult> results) {
    try {
      if (!results.isEmpty()) {
        place.requireRoom();
      }
      for (var tenant :
          results.stream()
              .collect(Collectors.groupingBy(result -> result.summary().tenant()))
              .entrySet()) {
        for (Table table : TABLES) {
          files(directory, table, tenant.getKey())
              .append(
                  tenant.getValue().stream()
                      .flatMap(result -> table.rows().apply(result).stream())
                      .toList(),
                  lifetime.clockMs().getAsLong());
        }
      }
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot write the analyses", e);
    }
  }

  /** One of {@link #VIEWS}, over these tenants' files only. */
  public LineTable.Source source(String view, List<Integer> tenants) {
    Map<Integer, Long> sinceMs =
        tenants.stream()
            .distinct()
            .collect(Collectors.toMap(tenant -> tenant, lifetime.sinceMs()::applyAsLong));
    String kept =
        sinceMs.entrySet().stream()
            .map(each -> " WHEN " + each.getKey() + " THEN " + each.getValue() * 1000)
            .collect(Collectors.joining("", "CASE tenant WHEN -1 THEN 0", " END"));
    List<Path> writers = place.all();
    LineTable.Source summaries = rows(SUMMARIES, writers, sinceMs);
    // Two processes that both believe they lead may give the same version.
    String latest =
        "FROM (%s) WHERE version >= %s QUALIFY row_number() OVER (PARTITION BY tenant, trace_id ORDER BY version DESC, writer) = 1"
            .formatted(summaries.query(), kept);
    if (view.equals(SUMMARIES)) {
      return new LineTable.Source(
          summaries.files(), "SELECT * EXCLUDE (writer, version) FROM (" + latest + ")");
    }
    LineTable.Source details = rows(view, writers, sinceMs);
    return new LineTable.Source(
        Stream.concat(summaries.files().stream(), details.files().stream()).toList(),
        "SELECT a.tenant, a.trace_id, a.job, d.* EXCLUDE (writer, version) FROM (%s) a JOIN (%s) d ON a.version = d.version AND a.writer = d.writer"
            .formatted(latest, details.query()));
  }

  /** Call every few seconds, from one thread: deletes what no query can still be reading. */
  public void expire() throws IOException {
    long nowMs = lifetime.clockMs().getAsLong();
    Hidden now =
        new Hidden(
            nowMs,
            IntStream.range(0, Tenants.COUNT).mapToObj(lifetime.sinceMs()::applyAsLong).toList());
    hidden.add(now);
    Hidden due = null;
    // Without room it cannot wait; a query that misses a file lists them again.
    while (!hidden.isEmpty()
        && (!hasRoom() || nowMs - hidden.getFirst().atMs() >= lifetime.longestQuery().toMillis())) {
      due = hidden.removeFirst();
    }
    if (due == null) {
      return;
    }
    for (Path writer : place.leads().getAsBoolean() ? place.all() : List.of(directory)) {
      for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
        if (Files.isDirectory(folder(writer, tenant))) {
          for (Table table : TABLES) {
            LineTable files = files(writer, table, tenant);
            files.expire(Math.min(due.beforeMs().get(tenant), now.beforeMs().get(tenant)));
            files.dropLinesSealedBefore(due.atMs());
          }
        }
      }
    }
  }

  /** Deletes the tenant's results, whichever process wrote them. */
  public void forget(int tenant) {
    try {
      place.resolve("tenant=" + tenant).delete();
    } catch (IOException e) {
      throw new StoreException("cannot delete the analyses of tenant " + tenant, e);
    }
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

  private LineTable.Source rows(String view, List<Path> writers, Map<Integer, Long> sinceMs) {
    Table table = TABLES.get(VIEWS.indexOf(view));
    List<Path> files = new ArrayList<>();
    StringJoiner query = new StringJoiner(" UNION ALL ");
    try {
      for (int writer = 0; writer < writers.size(); writer++) {
        Map<Path, Long> folders = new TreeMap<>();
        for (Map.Entry<Integer, Long> tenant : sinceMs.entrySet()) {
          folders.put(
              folder(writers.get(writer), tenant.getKey()).resolve(view), tenant.getValue());
        }
        LineTable.Source rows =
            LineTable.inFolders(
                table.shape(),
                List.copyOf(folders.keySet()),
                folder -> folders.getOrDefault(folder, 0L));
        files.addAll(rows.files());
        query.add("SELECT " + writer + " AS writer, * FROM (" + rows.query() + ")");
      }
    } catch (IOException e) {
      throw new StoreException("cannot list the analyses", e);
    }
    return new LineTable.Source(files, query.toString());
  }

  private static Path folder(Path writer, int tenant) {
    return writer.resolve("tenant=" + tenant);
  }

  private LineTable files(Path writer, Table table, int tenant) {
    return open.computeIfAbsent(
        folder(writer, tenant).resolve(table.view()),
        folder -> new LineTable(folder, table.shape(), fileBytes));
  }
}
