package io.tempotrace.gateway.diagnosis;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TraceAssembler;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.Trace;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.request.FactTable;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Teaches the baselines from requests that arrive whole in one batch, straight from memory.
 * Background analysis reads each trace back from the store, which after a burst takes far longer;
 * what it learns then replaces this.
 */
public final class EarlyLearner {
  private static final Logger LOG = LoggerFactory.getLogger(EarlyLearner.class);
  private static final long MOST_WAITING_SPANS = 200_000;

  /** A baseline holds only its latest few hundred requests, so past these a sample does as well. */
  private static final double REQUESTS_PER_SECOND = 200;

  private static final double BURST = 5000;

  private final Diagnoses diagnoses;
  private final ExecutorService thread = Threads.pool("baselines", 1, Integer.MAX_VALUE);
  private final AtomicLong waitingSpans = new AtomicLong();
  private volatile boolean stopping;
  private double credit = BURST;
  private long creditedNs = System.nanoTime();

  public EarlyLearner(Diagnoses diagnoses) {
    this.diagnoses = diagnoses;
  }

  /** Never waits. When it is far behind, the batch is left to background analysis. */
  public void arrived(SpanBatch batch) {
    if (!stopping && waitingSpans.get() < MOST_WAITING_SPANS && FactTable.anyServing(batch)) {
      waitingSpans.addAndGet(batch.size());
      try {
        thread.execute(() -> learn(batch));
      } catch (RejectedExecutionException e) {
        LOG.debug("the gateway is stopping", e);
      }
    }
  }

  public void stop() throws InterruptedException {
    stopping = true;
    Threads.stop(thread);
  }

  private void learn(SpanBatch batch) {
    try {
      long nowNs = System.nanoTime();
      credit = Math.min(BURST, credit + (double) (nowNs - creditedNs) / 1e9 * REQUESTS_PER_SECOND);
      creditedNs = nowNs;
      if (credit < 1 || !diagnoses.learns()) {
        return;
      }
      TraceAssembler assembler = new TraceAssembler();
      assembler.add(batch);
      FactTable facts = new FactTable();
      facts.add(batch);
      for (Trace trace : assembler.traces()) {
        if (!stopping && looksWhole(trace)) {
          credit--;
          diagnoses.learn(facts.serve(Analysis.of(trace)));
        }
      }
    } catch (RuntimeException e) {
      LOG.warn("the baselines did not learn from a batch: {}", e.toString());
    } finally {
      waitingSpans.addAndGet(-batch.size());
    }
  }

  /** One finished tree, under a root or under a span that stands for a whole request. */
  private static boolean looksWhole(Trace trace) {
    Set<Long> ids = trace.spans().stream().map(Span::id).collect(Collectors.toSet());
    List<Span> tops =
        trace.spans().stream().filter(span -> !ids.contains(span.parentId())).toList();
    return tops.size() == 1
        && (tops.get(0).parentId() == SpanIds.NONE
            || (tops.get(0).type() == null && FactTable.isServing(tops.get(0))))
        && trace.spans().stream().anyMatch(FactTable::isServing)
        && trace.spans().stream().noneMatch(Span::open);
  }
}
