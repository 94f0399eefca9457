package io.tempotrace.gateway.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.core.health.HealthSettings;
import io.tempotrace.formats.clocklog.ClockLogParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AgentTest {
  private static final long SECOND = 1_000_000_000;
  private static final long EPOCH = 1_800_000_000L * SECOND;

  private final List<String> messages = new ArrayList<>();
  private final List<ClockSample> received = new ArrayList<>();
  private final ClockWatch watch =
      new ClockWatch("h", new HealthSettings(2 * SECOND, 37, false, true), messages::add);
  private final Outbox outbox = new Outbox(this::receive, messages::add);
  private boolean gatewayDown;

  @TempDir Path folder;

  @Test
  void linesAlreadyInALogAreNotCurrent() {
    lines(91, 100, true, at(100));
    assertThat(watch.sample(at(100)).quality()).isEqualTo(ClockQuality.UNKNOWN);
    lines(101, 104, false, at(104));
    assertThat(watch.sample(at(104)).quality()).isEqualTo(ClockQuality.OK);
  }

  @Test
  void aPipedLogFromThePastOrAnotherBootIsNotCurrent() {
    lines(1, 20, false, at(100));
    assertThat(watch.sample(at(100)).quality()).isEqualTo(ClockQuality.UNKNOWN);
    lines(21, 200, false, at(100));
    assertThat(watch.sample(at(100)).quality()).isEqualTo(ClockQuality.UNKNOWN);
    assertThat(messages).singleElement().asString().contains("tempotrace analyze");
  }

  @Test
  void aJumpOfTheSystemClockIsAStep() {
    lines(91, 100, false, at(100));
    assertThat(watch.sample(at(100)).stepNs()).isZero();
    ClockSample after = watch.sample(new Moment(101 * SECOND, at(101).utcNs() - 3_000_000, 50));
    assertThat(after.stepNs()).isEqualTo(-3_000_000);
    assertThat(after.quality()).isEqualTo(ClockQuality.DEGRADED);
  }

  @Test
  void theFileIsCurrentWhileTheGatewayIsDownAndUnknownAfterExit() throws Exception {
    gatewayDown = true;
    Path path = folder.resolve("run/clock");
    try (BoundFile file = BoundFile.create(path)) {
      Agent agent = new Agent(watch, outbox, file, sample -> {}, messages::add);
      BoundPage page = BoundFile.map(path);
      int end = Outbox.CAPACITY + 50;
      for (int second = 1; second <= end; second++) {
        lines(second, second, false, at(second));
        agent.tick(at(second));
        assertThat(outbox.flush()).isFalse();
      }
      assertThat(page.read(end * SECOND, at(end).utcNs()).boundNs()).isEqualTo(112);
      agent.signOff(at(end));
      assertThat(page.read(end * SECOND, at(end).utcNs()).quality())
          .isEqualTo(ClockQuality.UNKNOWN);
    }
    gatewayDown = false;
    assertThat(outbox.flush()).isTrue();
    assertThat(received).hasSize(Outbox.CAPACITY).extracting(ClockSample::timeNs).isSorted();
    assertThat(received.get(Outbox.CAPACITY - 1).reason()).isEqualTo("the agent has stopped");
    assertThat(messages).hasSize(2);
  }

  @Test
  void theBoundFileHasOneWriterAndOverwritesNothingElse() throws IOException {
    Path notes = Files.writeString(folder.resolve("notes"), "x".repeat(BoundPage.BYTES));
    assertThatThrownBy(() -> BoundFile.create(notes)).hasMessageContaining("something else");
    BoundFile first = BoundFile.create(folder.resolve("clock"));
    assertThatThrownBy(() -> BoundFile.create(folder.resolve("clock")))
        .hasMessageContaining("another agent");
    first.close();
    BoundFile.create(folder.resolve("clock")).close();
  }

  private String receive(List<ClockSample> samples) throws IOException {
    if (gatewayDown) {
      throw new IOException("down");
    }
    received.addAll(samples);
    return "";
  }

  private void lines(int from, int to, boolean backlog, Moment now) {
    ClockLogParser parser = new ClockLogParser(entry -> watch.accept(entry, backlog, now));
    for (int second = from; second <= to; second++) {
      parser.line("ptp4l[" + second + ".000]: master offset 12 s2 freq +3 path delay 900");
    }
  }

  private static Moment at(int second) {
    return new Moment(second * SECOND, EPOCH + second * SECOND, 50);
  }
}
