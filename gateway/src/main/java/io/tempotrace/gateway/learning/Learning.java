package io.tempotrace.gateway.learning;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.svd.diagnosis.Classifier;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every tenant's labels and models, each read when first needed, and the thread that retrains. */
public final class Learning {
  private static final Logger LOG = LoggerFactory.getLogger(Learning.class);

  private final LearningFolders folders;
  private final BooleanSupplier leads;
  private final AuditLog audit;
  private final LongSupplier clockMs;
  private final Map<Integer, Learner> learners = new ConcurrentHashMap<>();
  private final Set<Integer> waiting = ConcurrentHashMap.newKeySet();
  private final ExecutorService retrainer = Threads.pool("retrain", 1, Tenants.COUNT);
  private volatile boolean stopping;

  public Learning(Path folder, AuditLog audit, LongSupplier clockMs) {
    this(LearningFolders.lone(folder), () -> true, audit, clockMs);
  }

  /** Only the process that {@code leads} retrains unasked. */
  public Learning(
      LearningFolders folders, BooleanSupplier leads, AuditLog audit, LongSupplier clockMs) {
    this.folders = folders;
    this.leads = leads;
    this.audit = audit;
    this.clockMs = clockMs;
  }

  /** In the background, loads the deployed models and catches up on training that is due. */
  public void start() {
    IntStream.range(0, Tenants.COUNT).filter(this::hasLabelled).forEach(this::retrainIfDue);
  }

  /**
   * Null where the rules decide alone. Waits for a tenant's files to be read, never for training.
   */
  public @Nullable Classifier modelOf(int tenant) {
    try {
      return of(tenant).inForce();
    } catch (StoreException e) {
      return null; // Logged at the start, and by each call of the API; diagnoses go on.
    }
  }

  /** Takes up what other processes have changed or deleted, and starts training that is due. */
  public void follow() {
    StoreException failure = null;
    for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
      try {
        if (learners.containsKey(tenant) || hasLabelled(tenant)) {
          of(tenant).refresh();
          if (leads.getAsBoolean() && of(tenant).isWorthTrying()) {
            retrainIfDue(tenant);
          }
        }
      } catch (StoreException e) {
        failure = e; // One tenant's files must not hold up the others'.
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Deletes a tenant's labels and models, those of every process. */
  public void erase(int tenant) {
    if (!learners.containsKey(tenant)) {
      folders.of(tenant).delete(); // Unread, since unreadable files must go too.
    }
    of(tenant).erase();
  }

  public View labels(List<Integer> tenants) {
    return LabelFile.view(
        tenants.stream().flatMap(tenant -> folders.of(tenant).labelFiles().stream()).toList());
  }

  public void stop() throws InterruptedException {
    stopping = true;
    Threads.stop(retrainer);
    learners.values().forEach(Learner::close);
  }

  Learner of(int tenant) {
    return learners.computeIfAbsent(
        tenant, key -> new Learner(key, folders.of(key), audit, clockMs));
  }

  boolean hasLabelled(int tenant) {
    return !folders.of(tenant).labelFiles().isEmpty();
  }

  /** Returns at once. */
  void retrainIfDue(int tenant) {
    if (!stopping && waiting.add(tenant)) {
      retrainer.execute(
          () -> {
            waiting.remove(tenant);
            try {
              if (!stopping) {
                Learner learner = of(tenant);
                if (leads.getAsBoolean()) {
                  learner.trainIfDue();
                }
              }
            } catch (StoreException e) {
              LOG.error("tenant {} is diagnosed by the rules alone: {}", tenant, e.getMessage());
            }
          });
    }
  }
}
