package io.tempotrace.gateway.learning;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.model.Example;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SharedLearningTest {
  @TempDir Path shared;

  @Test
  void labelsGivenAtOnceOnTwoProcessesAreAllKept() {
    Learner a = open("a");
    Learner b = open("b");
    CompletableFuture<Void> other =
        CompletableFuture.runAsync(
            () -> IntStream.rangeClosed(0, 30).forEach(id -> label(b, -id, Cause.QUEUEING)));
    IntStream.rangeClosed(0, 30).forEach(id -> label(a, id, Cause.KV_CACHE_MISS));
    other.join();
    a.refresh();
    b.refresh();

    assertThat(a.labels.all())
        .hasSize(61)
        .isEqualTo(b.labels.all())
        .isEqualTo(open("c").labels.all());
  }

  @Test
  void aLabelTakenBackElsewhereStaysAwayThroughCompaction() throws IOException {
    Learner a = open("a");
    Learner b = open("b");
    label(a, 1, Cause.QUEUEING);
    b.unlabel(new TraceId(1, 1), AuditLog.FILES);
    for (int turn = 0; turn < 120; turn++) {
      label(b, 2, turn % 2 == 0 ? Cause.QUEUEING : Cause.KV_CACHE_MISS);
      a.refresh();
    }

    assertThat(Files.readAllLines(folders("b").of(0).ownLabels())).hasSizeLessThan(30);
    assertThat(a.labels.all())
        .isEqualTo(open("c").labels.all())
        .extracting(label -> label.example().cause())
        .containsExactly(Cause.KV_CACHE_MISS);
  }

  @Test
  void twoThatBelieveTheyLeadTrainOneVersionAndARollbackHoldsForBoth() {
    Learner a = open("a");
    Learner b = open("b");
    LearnerTest.teach(a, 1, 25, Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    LearnerTest.teach(b, 26, 50, Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    CompletableFuture<Void> other = CompletableFuture.runAsync(b::trainIfDue);
    a.trainIfDue();
    other.join();
    assertThat(open("c").status().catalog().versions()).hasSize(1);
    assertThat(a.status()).isEqualTo(b.status());
    assertThat(a.inForce().labels()).isEqualTo(50);

    b.rollBack(OptionalInt.empty(), AuditLog.FILES);
    a.refresh();
    assertThat(a.inForce()).isNull();
  }

  @Test
  void onlyTheLeaderRetrainsAndErasingReachesAll() throws InterruptedException {
    AtomicBoolean leads = new AtomicBoolean();
    Learning a = new Learning(folders("a"), () -> false, audit("a"), () -> 1);
    Learning b = new Learning(folders("b"), leads::get, audit("b"), () -> 1);
    LearnerTest.teach(a.of(0), 1, 50, Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    LearnerTest.teach(a.of(1), 1, 3, Cause.QUEUEING, Cause.QUEUEING);
    a.retrainIfDue(0);
    a.stop();
    assertThat(a.modelOf(0)).isNull();

    leads.set(true);
    org.awaitility.Awaitility.await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              b.follow();
              a.follow();
              return a.modelOf(0) != null;
            });

    b.erase(0);
    a.follow();
    assertThat(a.of(0).status().labels()).isZero();
    assertThat(a.of(0).status().catalog()).isEqualTo(Catalog.EMPTY);
    assertThat(a.of(1).status().labels()).isEqualTo(3);
    b.stop();
  }

  @Test
  void aStalledProcessCannotWriteOverANewerCatalog() {
    ModelFiles files = new ModelFiles(shared, true);
    ModelFiles.Revision stale = files.write(Catalog.EMPTY, files.latest());
    for (int number = 1; number <= 30; number++) {
      files.write(Catalog.EMPTY.deploying(number), files.latest());
      assertThatThrownBy(() -> files.write(Catalog.EMPTY, stale))
          .isInstanceOf(ModelFiles.Overtaken.class);
    }
    assertThat(files.readCatalog(files.latest())).hasValue(Catalog.EMPTY.deploying(30));
    assertThat(shared.toFile().list()).hasSize(20);
  }

  private static void label(Learner learner, long id, Cause cause) {
    learner.label(new TraceId(1, id), new Example(cause, Cause.UNKNOWN, Map.of()), AuditLog.FILES);
  }

  private Learner open(String process) {
    return new Learner(0, folders(process).of(0), audit(process), () -> 1);
  }

  private AuditLog audit(String process) {
    return new AuditLog(shared.resolve("audit").resolve(process), () -> 1);
  }

  private LearningFolders folders(String process) {
    return new LearningFolders(
        shared.resolve("models"),
        shared.resolve(process),
        () ->
            Stream.of("a", "b", "c")
                .filter(name -> !name.equals(process))
                .map(shared::resolve)
                .toList());
  }
}
