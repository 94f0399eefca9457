package io.tempotrace.query.sql;

import static java.util.Objects.requireNonNull;

import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.duckdb.DuckDBConnection;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Runs untrusted SQL. Each query gets a DuckDB instance of its own that can reach only the files of
 * its views, because a filtering view over shared data leaks. Thread-safe; calls block.
 */
public final class SqlEngine implements AutoCloseable {
  private static final int THREADS = Math.min(8, Runtime.getRuntime().availableProcessors());
  private static final long WATCH_PERIOD_MS = 50;

  /** Work on a locked engine. */
  public interface Work<T> {
    T run(Statement statement) throws SQLException;
  }

  private interface Session<T> {
    T run(DuckDBConnection connection, Statement statement) throws SQLException;
  }

  private final SqlLimits limits;
  private final boolean opensAhead;
  private final AtomicReference<@Nullable CompletableFuture<DuckDBConnection>> next =
      new AtomicReference<>();
  private final ScheduledExecutorService watchdog =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "sql-watchdog");
            thread.setDaemon(true);
            return thread;
          });

  public SqlEngine(SqlLimits limits) {
    this(limits, false);
  }

  /**
   * @param opensAhead whether each query opens the next one's instance, which takes 25 ms, on the
   *     side
   */
  public SqlEngine(SqlLimits limits, boolean opensAhead) {
    this.limits = limits;
    this.opensAhead = opensAhead;
  }

  public SqlLimits limits() {
    return limits;
  }

  /**
   * Checks and runs an analyst's query.
   *
   * @param views by name; only those that the query names are asked for
   * @throws QueryException if it is refused, wrong, or passes a limit
   */
  public SqlResult query(
      String sql, Map<String, Supplier<View>> views, int maxRows, Cancellation cancellation) {
    return inEngine(
        cancellation,
        (connection, statement) -> {
          SqlGuard.Needs needs = admit(connection, sql, views, cancellation);
          int rows = Math.min(maxRows, limits.maxRows());
          // Into a table, where the memory limit holds. Streamed, a query could not be interrupted
          // between rows, and the driver would lose the cause of its failure.
          // But a catalog would list that table too.
          String limited = "FROM query(" + Engine.quote(sql) + ") LIMIT " + (rows + 1);
          if (!needs.catalog()) {
            statement.execute("CREATE TEMP TABLE \"result.\" AS " + limited);
          }
          try (ResultSet result =
              statement.executeQuery(needs.catalog() ? limited : "FROM \"result.\"")) {
            return ResultReader.read(result, rows);
          }
        });
  }

  /**
   * As {@link #query}, into a sink. The time limit ends when the sink begins.
   *
   * @param scratch an empty folder, which the caller removes
   */
  public void export(
      Export export,
      Map<String, Supplier<View>> views,
      Path scratch,
      Export.Sink sink,
      Cancellation cancellation) {
    AtomicBoolean computing = new AtomicBoolean(true);
    inEngine(
        cancellation,
        scratch,
        computing::get,
        (connection, statement) -> {
          statement.execute("SET max_temp_directory_size = '" + limits.spillBytes() + "B'");
          statement.execute("SET allowed_directories = [" + Engine.quote(scratch.toString()) + "]");
          SqlGuard.Needs needs = admit(connection, export.sql(), views, cancellation);
          ExportTable table =
              new ExportTable(connection, statement, export, needs.catalog(), scratch);
          computing.set(false);
          try {
            table.sendTo(sink);
          } catch (IOException e) {
            stopIfCancelled(cancellation);
            throw new UncheckedIOException(e);
          }
          return table;
        });
  }

  /** Runs our own queries over these files, under the same limits. */
  public <T> T run(List<Path> files, Cancellation cancellation, Work<T> work) {
    return inEngine(
        cancellation,
        (connection, statement) -> {
          lock(connection, List.of(new View.OfFiles("allowed", files, "SELECT 1")));
          return work.run(statement);
        });
  }

  @Override
  public void close() {
    watchdog.shutdownNow();
    CompletableFuture<DuckDBConnection> unused = next.getAndSet(null);
    try {
      if (unused != null) {
        unused.join().close();
      }
    } catch (SQLException | CompletionException e) {
      LoggerFactory.getLogger(SqlEngine.class).debug("a spare instance was not closed", e);
    }
  }

  private SqlGuard.Needs admit(
      DuckDBConnection connection,
      String sql,
      Map<String, Supplier<View>> views,
      Cancellation cancellation)
      throws SQLException {
    SqlGuard.Needs needs = SqlGuard.check(connection, sql, views.keySet());
    lock(
        connection,
        needs.views().stream().map(name -> requireNonNull(views.get(name)).get()).toList());
    stopIfCancelled(cancellation);
    return needs;
  }

  private <T> T inEngine(Cancellation cancellation, Session<T> session) {
    return inEngine(cancellation, null, () -> true, session);
  }

  private <T> T inEngine(
      Cancellation cancellation,
      @Nullable Path scratch,
      BooleanSupplier timed,
      Session<T> session) {
    stopIfCancelled(cancellation);
    long deadlineNs = System.nanoTime() + limits.timeout().toNanos();
    Runnable watch =
        () -> {
          if (timed.getAsBoolean() && System.nanoTime() - deadlineNs > 0) {
            cancellation.cancel(QueryException.Code.QUERY_TIMEOUT);
          }
          cancellation.interruptIfCancelled();
        };
    ScheduledFuture<?> watching =
        watchdog.scheduleWithFixedDelay(
            watch, WATCH_PERIOD_MS, WATCH_PERIOD_MS, TimeUnit.MILLISECONDS);
    try (DuckDBConnection connection =
            scratch == null
                ? open()
                : Engine.openStreaming(THREADS, limits.memoryBytes(), scratch);
        Statement statement = connection.createStatement()) {
      cancellation.watch(statement);
      try {
        return session.run(connection, statement);
      } finally {
        cancellation.watch(null);
      }
    } catch (SQLException e) {
      stopIfCancelled(cancellation);
      throw explain(e);
    } finally {
      watching.cancel(false);
    }
  }

  private DuckDBConnection open() throws SQLException {
    CompletableFuture<DuckDBConnection> ready =
        opensAhead ? next.getAndSet(CompletableFuture.supplyAsync(this::openAhead)) : null;
    try {
      if (ready != null) {
        return ready.join();
      }
    } catch (CompletionException e) {
      LoggerFactory.getLogger(SqlEngine.class).debug("a spare instance did not open", e);
    }
    return Engine.open(THREADS, limits.memoryBytes(), null);
  }

  private DuckDBConnection openAhead() {
    try {
      return Engine.open(THREADS, limits.memoryBytes(), null);
    } catch (SQLException e) {
      throw new CompletionException(e);
    }
  }

  private static void lock(DuckDBConnection connection, List<View> views) throws SQLException {
    for (View view : views) {
      view.create(connection);
    }
    String files =
        views.stream()
            .flatMap(view -> view.files().stream())
            .flatMap(SpansView::spellings)
            .map(Engine::quote)
            .collect(Collectors.joining(", "));
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET TimeZone = 'UTC'");
      statement.execute("SET allowed_paths = [" + files + "]::VARCHAR[]");
      statement.execute("SET enable_external_access = false");
      statement.execute("SET lock_configuration = true");
    }
  }

  private void stopIfCancelled(Cancellation cancellation) {
    QueryException.Code reason = cancellation.reason();
    if (reason == QueryException.Code.QUERY_TIMEOUT) {
      throw timedOut();
    } else if (reason != null) {
      throw QueryException.cancelled();
    }
  }

  public QueryException timedOut() {
    return limits.timedOut();
  }

  private RuntimeException explain(SQLException error) {
    String message =
        String.valueOf(error.getMessage())
            .replaceFirst("(?s)^.*pending query result\\s*Error: ", "")
            .replaceFirst("(?s)\\s*\\nLINE \\d+:.*", "");
    if (message.startsWith("Out of Memory")) {
      return limits.outOfMemory();
    } else if (message.startsWith("IO Error")) {
      return new StoreException("cannot read a segment", error);
    }
    return new QueryException(
        QueryException.Code.INVALID_SQL,
        message.length() > 2000 ? message.substring(0, 2000) + "..." : message);
  }
}
