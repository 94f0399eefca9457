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
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.OptionalInt;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LearnerTest {
  @TempDir Path folder;

  @Test
  void aVersionThatIsWorseThanTheRulesIsNotDeployed() {
    Learner learner = open();
    teach(learner, 1, 60, Cause.NETWORK_STALL, Cause.QUEUEING);
    assertThat(learner.isDue()).isTrue();
    learner.trainIfDue();

    assertThat(learner.inForce()).isNull();
    assertThat(learner.isDue()).isFalse();
    assertThat(open().status().reason())
        .contains("version 1 was not deployed", "0.000", "1.000 for the rules alone");
    assertThatThrownBy(() -> learner.rollBack(OptionalInt.of(1), AuditLog.FILES))
        .hasMessageContaining("never deployed");
  }

  @Test
  void aVersionThatIsWorseThanTheOneInForceIsNotDeployed() {
    Learner learner = open();
    teach(learner, 1, 50, Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    learner.trainIfDue();
    assertThat(learner.inForce().labels()).isEqualTo(50);

    teach(learner, 51, 99, Cause.KV_CACHE_MISS, Cause.NETWORK_STALL);
    assertThat(learner.isDue()).isFalse();
    teach(learner, 100, 200, Cause.KV_CACHE_MISS, Cause.NETWORK_STALL);
    learner.trainIfDue();
    assertThat(learner.status().inForce()).isOne();
    assertThat(learner.status().catalog().find(2).orElseThrow().verdict())
        .endsWith("1.000 for version 1");
  }

  @Test
  void aRelabelKeepsTheFirstFeaturesThroughCompactionAndATornLine() throws IOException {
    Learner learner = open();
    TraceId id = new TraceId(0, 1);
    for (int turn = 0; turn < 120; turn++) {
      Cause cause = turn % 2 == 0 ? Cause.QUEUEING : Cause.KV_CACHE_MISS;
      learner.label(
          id, new Example(cause, Cause.UNKNOWN, Map.of("queue_depth", turn + 0.5)), AuditLog.FILES);
    }
    Path file = folder.resolve("labels.jsonl");
    assertThat(Files.readAllLines(file)).hasSizeLessThan(30);
    Files.writeString(file, "\n{\"tenant\":0,\"trace_", StandardOpenOption.APPEND);
    teach(open(), 2, 2, Cause.QUEUEING, Cause.QUEUEING);

    assertThat(open().labels.size()).isEqualTo(2);
    assertThat(open().labels.get(id).example())
        .isEqualTo(new Example(Cause.KV_CACHE_MISS, Cause.UNKNOWN, Map.of("queue_depth", 0.5)));
  }

  @Test
  void aDamagedCatalogFallsBackToTheRulesAndNumbersGoOn() throws IOException {
    teach(open(), 1, 50, Cause.NETWORK_STALL, Cause.NETWORK_STALL);
    open().trainIfDue();
    Files.writeString(folder.resolve("catalog.json"), "{\"deployed\": 1");

    Learner learner = open();
    assertThat(learner.inForce()).isNull();
    assertThat(learner.status().reason()).contains("damaged");
    learner.trainIfDue();
    assertThat(learner.status().inForce()).isEqualTo(2);
  }

  @Test
  void rejectedVersionsDoNotPushOutThoseThatCanBeRolledBackTo() {
    Catalog catalog = Catalog.EMPTY;
    Scores scores = new Scores(0, 0, 0, 0);
    for (int number = 1; number <= 100; number++) {
      catalog = catalog.with(new Version(number, 0, 50, scores, scores, 0, number <= 2, ""), 0);
    }
    assertThat(catalog.versions()).extracting(Version::number).hasSize(22).startsWith(1, 2, 81);
  }

  private Learner open() {
    return new Learner(
        0, LearningFolders.lone(folder), new AuditLog(folder.resolve("audit"), () -> 1), () -> 1);
  }

  /** Incidents that look alike, and that the rules call queueing. */
  static void teach(Learner learner, int first, int last, Cause learnt, Cause heldOut) {
    for (int trace = first; trace <= last; trace++) {
      TraceId id = new TraceId(0, trace);
      Example example = new Example(learnt, Cause.QUEUEING, Map.of());
      learner.labels.put(
          id, new Label(id, 0, example).isHeldOut() ? example.labelled(heldOut) : example);
    }
  }
}
