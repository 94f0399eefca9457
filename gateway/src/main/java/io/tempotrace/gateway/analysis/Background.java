package io.tempotrace.gateway.analysis;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.alerts.Alerts;
import io.tempotrace.gateway.alerts.Observation;
import io.tempotrace.gateway.config.AnalysisOptions;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.results.ResultFiles;
import io.tempotrace.store.results.TraceResult;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Analyses each trace once it settles, keeps the result, and tells the alerts. In a cluster only
 * the leader does.
 */
public final class Background {
  private static final Logger LOG = LoggerFactory.getLogger(Background.class);
  private static final long FLUSH_NS = 250_000_000;

  /** Engine metrics come a scrape or two after the request that they explain. */
  private static final long METRICS_LAG_NS = 20_000_000_000L;

  private static final int MOST_SECOND_LOOKS = 1000;
  private static final long RETRY_NS = 30_000_000_000L;

  private static final String UNANALYSED =
      """
      SELECT tenant, trace_id, newest
      FROM (SELECT tenant, trace_id, count(*) AS span_count, count_if("open") AS open_count, max(start_ns) AS newest FROM spans GROUP BY ALL)
      ANTI JOIN analyses USING (tenant, trace_id, span_count, open_count)
      ORDER BY newest DESC""";

  /** A hung job sends nothing more, so a new leader would never hear of it. */
  private static final String UNFINISHED =
      """
      SELECT tenant, trace_id FROM analyses
      WHERE start_ns > epoch_ns(now()) - 86400e9
      QUALIFY start_ns = max(start_ns) OVER (PARTITION BY tenant, job) AND open_count > 0""";

  /** A cluster's backlog is never empty, since traces wait there for their late parts. */
  private static final int SHORT_BACKLOG = 10_000;

  private final boolean enabled;
  private final boolean clustered;
  private final BooleanSupplier leads;
  private final AtomicBoolean leaderChanged = new AtomicBoolean();

  /** Held for an analysis or a flush, so that a deleted tenant's results cannot come back. */
  private final ReentrantLock working = new ReentrantLock(true);

  private final Analyses analyses;
  private final Function<Analysis, Diagnosed> diagnoses;
  private final ResultFiles files;
  private final BiFunction<String, Cancellation, SqlResult> sql;
  private final Alerts alerts;
  private final Backlog backlog;
  private final Pacer pacer;
  private final Courtesy courtesy = new Courtesy(System.nanoTime());
  private final Counter done;
  private final Counter failed;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(Threads.named("background"));
  private final List<TraceResult> unwritten = new ArrayList<>();
  private final Map<Backlog.Key, Long> secondLooks = new LinkedHashMap<>();
  private @Nullable ScheduledFuture<?> running;
  private boolean takingOver;
  private long nextSearchNs = System.nanoTime();

  /** Whether the store may hold traces that neither have a result nor are in the backlog. */
  private volatile boolean behind;

  private volatile boolean stopping;
  private volatile Cancellation search = new Cancellation();

  public Background(
      AnalysisOptions options,
      Analyses analyses,
      ResultFiles files,
      BiFunction<String, Cancellation, SqlResult> sql,
      Alerts alerts,
      MeterRegistry registry) {
    this(
        options, analyses, analysis -> new Diagnosed(analysis, null), files, sql, alerts, registry);
  }

  public Background(
      AnalysisOptions options,
      Analyses analyses,
      Function<Analysis, Diagnosed> diagnoses,
      ResultFiles files,
      BiFunction<String, Cancellation, SqlResult> sql,
      Alerts alerts,
      MeterRegistry registry) {
    this(options, analyses, diagnoses, files, sql, alerts, registry, Duration.ZERO, () -> true);
  }

  /** In a cluster, the parts of a trace may become visible {@code lag} apart; alone it is zero. */
  public Background(
      AnalysisOptions options,
      Analyses analyses,
      Function<Analysis, Diagnosed> diagnoses,
      ResultFiles files,
      BiFunction<String, Cancellation, SqlResult> sql,
      Alerts alerts,
      MeterRegistry registry,
      Duration lag,
      BooleanSupplier leads) {
    this.clustered = !lag.isZero();
    this.leads = leads;
    this.diagnoses = diagnoses;
    this.enabled = options.background();
    this.analyses = analyses;
    this.files = files;
    this.sql = sql;
    this.alerts = alerts;
    this.backlog = new Backlog(options.settle(), lag);
    this.pacer = new Pacer(options.busyPercent(), System.nanoTime());
    this.done = registry.counter("tempotrace.background.analyses", "outcome", "done");
    this.failed = registry.counter("tempotrace.background.analyses", "outcome", "failed");
    registry.gauge("tempotrace.background.backlog", backlog, Backlog::size);
  }

  public void start(boolean storeIsEmpty) {
    behind = !clustered && !files.takeComplete() && !storeIsEmpty;
    leaderChanged.set(clustered);
    running =
        enabled ? thread.scheduleWithFixedDelay(this::round, 0, 50, TimeUnit.MILLISECONDS) : null;
  }

  /** Call once the spans are stored. */
  public void arrived(SpanBatch batch) {
    if (enabled) {
      backlog.arrived(batch, System.nanoTime());
    }
  }

  /** Call when this process gains or loses the lead. */
  public void leaderChanged() {
    leaderChanged.set(true);
  }

  /** Drops the tenant's results, its alerts and what waits. Call once its spans are gone. */
  public void forget(int tenant) {
    working.lock();
    try {
      drop(key -> key.tenant() == tenant);
      unwritten.removeIf(result -> result.summary().tenant() == tenant);
      alerts.forget(tenant);
      files.forget(tenant);
    } finally {
      working.unlock();
    }
  }

  /** Call once no more spans can arrive. What is left over is found at the next start. */
  public void stop() throws InterruptedException {
    stopping = true;
    search.cancel();
    Threads.stop(thread);
    if (running != null
        && !clustered
        && thread.isTerminated()
        && !behind
        && backlog.size() == 0
        && !backlog.takeOverflow()) {
      try {
        files.markComplete();
      } catch (IOException e) {
        LOG.warn("the next start will look for traces to analyse: {}", e.toString());
      }
    }
  }

  private void round() {
    try {
      if (leaderChanged.getAndSet(false)) {
        locked(this::beginTerm);
      }
      locked(this::recallUnexplained);
      long flushedNs = System.nanoTime();
      while (isActive() && analyseNext()) {
        if (System.nanoTime() - flushedNs > FLUSH_NS) {
          locked(this::flush);
          flushedNs = System.nanoTime();
        }
      }
      locked(this::flush);
      behind |= backlog.takeOverflow();
      if (behind
          && isActive()
          && files.hasRoom()
          && backlog.size() <= (clustered ? SHORT_BACKLOG : 0)
          && System.nanoTime() - nextSearchNs >= 0) {
        recall();
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      behind = true;
      LOG.warn("background analysis failed, and will try again: {}", e.toString());
    }
  }

  private boolean isActive() {
    return !stopping && leads.getAsBoolean() && !leaderChanged.get();
  }

  /** Whatever was under way is another's now, or is found again by the search. */
  private void beginTerm() {
    drop(key -> true);
    unwritten.clear();
    alerts.clear();
    behind = true;
    takingOver = true;
    nextSearchNs = System.nanoTime();
  }

  private void drop(Predicate<Backlog.Key> unwanted) {
    backlog.drop(unwanted);
    secondLooks.keySet().removeIf(unwanted);
  }

  private void locked(Runnable work) {
    working.lock();
    try {
      work.run();
    } finally {
      working.unlock();
    }
  }

  private boolean analyseNext() {
    long startNs = System.nanoTime();
    Pacer.Allowance allowed = pacer.allows(backlog.spansSeen(), startNs);
    Backlog.Due due =
        courtesy.waits(analyses.isAwaited(), startNs) || allowed == Pacer.Allowance.NOTHING
            ? null
            : backlog.take(allowed == Pacer.Allowance.STEPS, startNs).orElse(null);
    if (due == null) {
      return false;
    }
    locked(() -> analyse(due));
    pacer.spent(System.nanoTime() - startNs);
    return true;
  }

  private void analyse(Backlog.Due due) {
    // Before the spans are read, so that a process that stalls here cannot outrank a later result.
    long version = files.nextVersion();
    try {
      analyses.with(
          due.key().tenant(),
          due.key().id(),
          true,
          analysis -> {
            Diagnosed diagnosed = diagnoses.apply(analysis);
            unwritten.add(ResultRows.of(diagnosed, version));
            lookAgainIfUnexplained(due.key(), diagnosed.diagnosis());
            if (due.alerting() != Backlog.Alerting.NONE) {
              // Only a hang is raised for a trace that has not settled.
              boolean settled =
                  due.settled()
                      && !backlog.holds(due.key())
                      && due.alerting() == Backlog.Alerting.ALL;
              Observation seen =
                  Observation.of(analysis, settled, due.lastArrivalNs())
                      .with(diagnosed.diagnosis());
              backlog.looksHung(due.key(), Finding.anyHang(seen.findings()));
              alerts.observe(seen);
            }
          });
      done.increment();
    } catch (IOException | RuntimeException | StackOverflowError e) {
      failed.increment();
      // The shared directory may come back, and the search then finds the trace again.
      behind |= clustered && e instanceof StoreException && e.getCause() instanceof IOException;
      LOG.warn("trace {} was not analysed: {}", due.key().id(), e.toString());
    }
  }

  private void lookAgainIfUnexplained(Backlog.Key key, @Nullable Diagnosis diagnosis) {
    if (diagnosis != null
        && diagnosis.cause() == Cause.UNKNOWN
        && secondLooks.size() < MOST_SECOND_LOOKS
        && Math.abs(System.currentTimeMillis() * 1_000_000 - diagnosis.evidence().request().endNs())
            < METRICS_LAG_NS) {
      secondLooks.putIfAbsent(key, System.nanoTime() + METRICS_LAG_NS);
    }
  }

  private void recallUnexplained() {
    long nowNs = System.nanoTime();
    List<Backlog.Key> due =
        secondLooks.entrySet().stream()
            .takeWhile(entry -> nowNs - entry.getValue() >= 0)
            .map(Map.Entry::getKey)
            .toList();
    due.forEach(secondLooks::remove);
    due.forEach(key -> backlog.recall(key, Backlog.Alerting.ALL, nowNs));
  }

  private void flush() {
    try {
      if (leads.getAsBoolean()) {
        files.append(unwritten);
      }
    } catch (RuntimeException e) {
      failed.increment(unwritten.size());
      throw e;
    } finally {
      unwritten.clear();
    }
  }

  private void recall() {
    nextSearchNs = System.nanoTime() + RETRY_NS;
    search = new Cancellation();
    SqlResult missed = sql.apply(UNANALYSED, search);
    long recentNs = System.currentTimeMillis() * 1_000_000 - alerts.resolveAfter().toNanos();
    List<List<@Nullable Object>> unfinished =
        takingOver ? sql.apply(UNFINISHED, search).rows() : List.of();
    for (List<@Nullable Object> row : missed.rows()) {
      if (!clustered || Long.parseLong(String.valueOf(row.get(2))) >= recentNs) {
        recall(row, Backlog.Alerting.ALL);
      }
    }
    unfinished.forEach(row -> recall(row, Backlog.Alerting.HANGS));
    // A trace that is queued already stays as it is.
    missed.rows().forEach(row -> recall(row, Backlog.Alerting.NONE));
    takingOver = false;
    behind = missed.truncated();
  }

  private void recall(List<@Nullable Object> row, Backlog.Alerting alerting) {
    backlog.recall(
        new Backlog.Key(
            ((Number) requireNonNull(row.get(0))).intValue(),
            TraceId.parse(String.valueOf(row.get(1)))),
        alerting,
        System.nanoTime());
  }
}
