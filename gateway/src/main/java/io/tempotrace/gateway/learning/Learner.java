package io.tempotrace.gateway.learning;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.model.CrossValidation;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Inputs;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.ModelException;
import io.tempotrace.svd.model.NativeLibrary;
import io.tempotrace.svd.model.Trainer;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's learning loop. Thread-safe; {@link #inForce} never waits for a change or for
 * training.
 */
final class Learner {
  static final int RETRAIN_AT = 50;
  private static final int FEWEST_HELD_OUT = 5;
  private static final Logger LOG = LoggerFactory.getLogger(Learner.class);

  /** What is deployed; if that is not what runs, {@code problem} says why. */
  private record State(Catalog catalog, @Nullable Model model, @Nullable String problem) {}

  /** {@code reason} says why the rules decide alone, if they do. */
  record Status(
      int tenant,
      int labels,
      int newLabels,
      boolean training,
      int inForce,
      @Nullable String reason,
      Catalog catalog) {}

  final int tenant;
  final LabelFile labels;
  private final LearningFolders folders;
  private final ModelFiles files;
  private final AuditLog audit;
  private final LongSupplier clockMs;
  private final ReentrantLock training = new ReentrantLock();
  private volatile State state;
  private ModelFiles.Revision revision;
  private volatile int failedAtLabels = -1;
  private volatile @Nullable String trainingFailure;

  /** Reads what is on disk. XGBoost is loaded only if a model is deployed. */
  Learner(int tenant, LearningFolders folders, AuditLog audit, LongSupplier clockMs) {
    this.tenant = tenant;
    this.labels = new LabelFile(tenant, folders.ownLabels(), folders::labelFiles, clockMs);
    this.folders = folders;
    this.files = new ModelFiles(folders.common(), folders.isShared());
    this.audit = audit;
    this.clockMs = clockMs;
    revision = files.latest();
    state = read(tenant, files, revision);
  }

  private static State read(int tenant, ModelFiles files, ModelFiles.Revision revision) {
    return files
        .readCatalog(revision)
        .map(catalog -> restore(tenant, catalog, files))
        .orElse(new State(Catalog.EMPTY, null, "the list of versions is damaged; train again"));
  }

  private static State restore(int tenant, Catalog catalog, ModelFiles files) {
    try {
      return new State(
          catalog, catalog.find(catalog.deployed()).map(files::read).orElse(null), null);
    } catch (ModelException e) {
      String problem = Catalog.name(catalog.deployed()) + " cannot be used: " + e.getMessage();
      LOG.error("tenant {} is diagnosed by the rules alone, since {}", tenant, problem);
      return new State(catalog, null, problem + "; roll back, or train again");
    }
  }

  @Nullable Model inForce() {
    return modelOf(state);
  }

  boolean isDue() {
    return labels.countSince(state.catalog().trainedUpToNs()) >= RETRAIN_AT;
  }

  /** Due, and not with the very labels that training has just failed on. */
  boolean isWorthTrying() {
    return isDue() && labels.size() != failedAtLabels && !training.isLocked();
  }

  /** Takes up what other processes have changed. Each change begins with this. */
  synchronized void refresh() {
    if (folders.isShared()) {
      reread();
    }
  }

  synchronized void erase() {
    folders.delete();
    trainingFailure = null;
    reread();
  }

  private void reread() {
    labels.refresh();
    ModelFiles.Revision latest = files.latest();
    if (!latest.equals(revision)) {
      adopt(read(tenant, files, latest), latest);
    }
  }

  Status status() {
    State now = state;
    boolean runs = modelOf(now) != null;
    return new Status(
        tenant,
        labels.size(),
        labels.countSince(now.catalog().trainedUpToNs()),
        training.isLocked(),
        runs ? now.catalog().deployed() : Catalog.RULES,
        runs ? null : NativeLibrary.problem().orElseGet(() -> whyNoModel(now)),
        now.catalog());
  }

  /** Features are taken from {@code first} only if the incident has no label yet. */
  synchronized Label label(TraceId id, Example first, AuditLog.Actor actor) {
    refresh();
    Label old = labels.get(id);
    if (old == null || old.example().cause() != first.cause()) {
      audit.around(
          change(actor, "label.set", id + " " + Labels.of(first.cause())),
          () -> labels.put(id, old == null ? first : old.example().labelled(first.cause())));
    }
    // Another process may have taken it back at once.
    return requireNonNullElse(
        labels.get(id), new Label(id, clockMs.getAsLong() * 1_000_000, first));
  }

  synchronized void unlabel(TraceId id, AuditLog.Actor actor) {
    refresh();
    if (labels.get(id) == null) {
      throw ApiException.notFound("trace " + id + " has no label");
    }
    audit.around(change(actor, "label.delete", id.toString()), () -> labels.remove(id));
  }

  void trainIfDue() {
    training.lock();
    try {
      refresh();
      if (isDue()) {
        train(new AuditLog.Actor("gateway", null), true);
      }
    } catch (ModelFiles.Overtaken e) {
      LOG.debug("another process has trained tenant {}'s model", tenant);
    } catch (RuntimeException e) {
      failedAtLabels = labels.size();
      // Each further label tries again, and must not fill the log.
      String failure = String.valueOf(e.getMessage());
      if (!failure.equals(trainingFailure)) {
        LOG.warn("cannot train a model for tenant {}: {}", tenant, failure);
      }
      trainingFailure = failure;
    } finally {
      training.unlock();
    }
  }

  /**
   * Trains a version, and deploys it if it is no worse than what is in force and than the rules.
   */
  Version train(AuditLog.Actor actor) {
    return train(actor, false);
  }

  private Version train(AuditLog.Actor actor, boolean onlyIfDue) {
    training.lock();
    try {
      refresh();
      List<Label> all = labels.all();
      List<Example> learnt = Label.examples(all, label -> !label.isHeldOut());
      if (all.size() < Diagnosis.FEWEST_LABELS) {
        throw new ApiException(409, "too_few_labels", tooFew(all.size()));
      } else if (learnt.size() < CrossValidation.FOLDS) {
        throw new ApiException(
            409, "too_few_labels", "nearly all labels are held out; label more incidents");
      }
      Scores crossValidated = Scores.of(CrossValidation.run(learnt, Inputs.PRODUCT, 1));
      try (Model candidate = Trainer.train(learnt, Inputs.PRODUCT)) {
        Version version =
            onLatest(
                    () -> {
                      if (all.stream().allMatch(label -> labels.get(label.id()) == null)) {
                        throw new ApiException(
                            409, "too_few_labels", "the labels were deleted during training");
                      }
                      return onlyIfDue && !isDue()
                          ? Optional.<Version>empty()
                          : Optional.of(judge(candidate, all, crossValidated, actor));
                    })
                .orElseThrow(ModelFiles.Overtaken::new);
        trainingFailure = null;
        failedAtLabels = -1;
        return version;
      }
    } finally {
      training.unlock();
    }
  }

  /** To the given version, or else to what the deployed one replaced. */
  void rollBack(OptionalInt wanted, AuditLog.Actor actor) {
    onLatest(
        () -> {
          deploy(wanted, actor);
          return state;
        });
  }

  /** Makes a change to the catalog, and makes it anew if another process was first. */
  private synchronized <T> T onLatest(Supplier<T> change) {
    for (int tries = 0; tries < 20; tries++) {
      refresh();
      try {
        return change.get();
      } catch (ModelFiles.Overtaken e) {
        LOG.debug("tenant {}: {}", tenant, e.getMessage());
      }
    }
    throw new StoreException("other processes keep changing the models; try again");
  }

  private void deploy(OptionalInt wanted, AuditLog.Actor actor) {
    Catalog catalog = state.catalog();
    if (wanted.isEmpty() && catalog.deployed() == Catalog.RULES) {
      throw new ApiException(
          409,
          "nothing_deployed",
          "the rules already decide alone; name a version to deploy it again");
    }
    int number =
        wanted.orElse(catalog.find(catalog.deployed()).map(Version::rival).orElse(Catalog.RULES));
    if (number == catalog.deployed() && state.problem() == null) {
      return;
    }
    Model model = number == Catalog.RULES ? null : load(catalog, number);
    audit.around(
        change(
            actor,
            "model.rollback",
            "from " + Catalog.name(catalog.deployed()) + " to " + Catalog.name(number)),
        () -> commit(new State(catalog.deploying(number), model, null)));
  }

  void close() {
    Optional.ofNullable(state.model()).ifPresent(Model::close);
  }

  private Model load(Catalog catalog, int number) {
    Version version =
        catalog
            .find(number)
            .orElseThrow(
                () ->
                    ApiException.notFound(
                        "there is no version " + number + "; name one that is listed, or rules"));
    if (!version.accepted()) {
      throw new ApiException(
          409,
          "version_rejected",
          "version " + number + " was never deployed: " + version.verdict());
    }
    try {
      return files.read(version);
    } catch (ModelException e) {
      throw new ModelException("version " + number + " cannot be used: " + e.getMessage());
    }
  }

  private synchronized Version judge(
      Model candidate, List<Label> all, Scores crossValidated, AuditLog.Actor actor) {
    State before = state;
    List<Example> heldOut = Label.examples(all, Label::isHeldOut);
    Scores scores = Scores.of(candidate.answer(heldOut));
    double rivalF1 = Scores.of(Scores.answers(before.model(), heldOut)).hybrid();
    int rival = before.model() == null ? Catalog.RULES : before.catalog().deployed();
    double barF1 = Math.max(rivalF1, scores.rules());
    boolean enough = heldOut.size() >= FEWEST_HELD_OUT;
    boolean accepted = enough && scores.hybrid() >= barF1 - 1e-9;
    String verdict =
        enough
            ? String.format(
                Locale.ROOT,
                "macro-F1 %.3f on %d held-out incidents, against %.3f for %s",
                scores.hybrid(),
                heldOut.size(),
                barF1,
                Catalog.name(rivalF1 >= scores.rules() ? rival : Catalog.RULES))
            : "only "
                + heldOut.size()
                + " labels are held out, and judging it takes "
                + FEWEST_HELD_OUT;
    Version version =
        new Version(
            files.nextNumber(before.catalog()),
            clockMs.getAsLong() * 1_000_000,
            all.size(),
            crossValidated,
            scores,
            rival,
            accepted,
            verdict);
    Catalog catalog =
        before.catalog().with(version, all.stream().mapToLong(Label::labelledNs).max().orElse(0));
    audit.around(
        change(
            actor,
            accepted ? "model.deploy" : "model.reject",
            Catalog.name(version.number()) + ": " + verdict),
        () -> {
          if (accepted) {
            files.write(version.number(), candidate);
            commit(new State(catalog, files.read(version), null));
            files.sweep(catalog);
          } else {
            commit(new State(catalog, before.model(), before.problem()));
          }
        });
    return version;
  }

  private void commit(State next) {
    adopt(next, files.write(next.catalog(), revision));
  }

  @SuppressWarnings("ReferenceEquality")
  private void adopt(State next, ModelFiles.Revision read) {
    revision = read;
    Model old = state.model();
    state = next;
    if (old != null && old != next.model()) {
      old.close();
    }
  }

  private @Nullable Model modelOf(State now) {
    return labels.size() < Diagnosis.FEWEST_LABELS ? null : now.model();
  }

  private String whyNoModel(State now) {
    List<Version> versions = now.catalog().versions();
    if (now.problem() != null) {
      return now.problem();
    } else if (labels.size() < Diagnosis.FEWEST_LABELS) {
      return tooFew(labels.size());
    } else if (trainingFailure != null) {
      return "training failed; train now to see why";
    } else if (versions.isEmpty()) {
      return "the first model is being trained";
    }
    Version last = versions.get(versions.size() - 1);
    return last.accepted() || last.rival() != Catalog.RULES
        ? "the model was rolled back"
        : "version " + last.number() + " was not deployed: " + last.verdict();
  }

  private static String tooFew(int labels) {
    return "a model needs " + Diagnosis.FEWEST_LABELS + " labels, and this tenant has " + labels;
  }

  private AuditLog.Change change(AuditLog.Actor actor, String action, String detail) {
    return new AuditLog.Change(actor, action, "tenant " + tenant, detail);
  }
}
