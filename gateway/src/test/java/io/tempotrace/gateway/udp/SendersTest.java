package io.tempotrace.gateway.udp;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.formats.udp.Datagram;
import io.tempotrace.gateway.config.UdpOptions;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SendersTest {
  private static final long SECOND = 1_000_000_000;
  private static final long NOW = 1_700_000_000 * SECOND;
  private static final UdpOptions TWO_SENDERS = new UdpOptions(1, 4096, 2, Duration.ofMinutes(1));

  @TempDir Path folder;

  @Test
  void windowTakesEachRangeOnceInAnyOrder() {
    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      Window window = new Window(0, List.of());
      Set<Integer> seen = new HashSet<>();
      for (int i = 0; i < 150; i++) {
        int datagram = random.nextInt(80);
        if (random.nextInt(10) == 0) {
          window.take(3L * datagram, 3L * datagram, 100);
        } else {
          assertThat(window.take(3L * datagram, 3L * datagram + 3, 100))
              .isEqualTo(seen.add(datagram));
        }
      }
    }
  }

  @Test
  void gapsAreBoundedAndTheOldestGoesFirst() {
    Window window = new Window(0, List.of());
    for (long from = 1; from < 100; from += 2) {
      window.take(from, from + 1, 4);
    }

    assertThat(window.gapCount()).isEqualTo(4);
    assertThat(window.take(0, 1, 4)).isFalse();
    assertThat(window.take(92, 93, 4)).isTrue();
  }

  @Test
  void aDeletedTenantsSendersAreGoneAndCannotBeReplayed() {
    Senders senders = new Senders(TWO_SENDERS, Senders.Saved.nothingUpTo(-1));
    senders.arrived(datagram(1, 0, NOW), true, NOW);
    senders.forget();
    assertThat(senders.reports()).isEmpty();
    assertThat(senders.arrived(datagram(1, 0, NOW), true, NOW)).isEqualTo(Senders.Outcome.STALE);
    assertThat(senders.arrived(datagram(1, 1, NOW + 1), true, NOW)).isEqualTo(Senders.Outcome.NEW);
  }

  @Test
  void evictionAllowsNoReplayAndSparesLiveSenders() {
    Senders senders = new Senders(TWO_SENDERS, Senders.Saved.nothingUpTo(-1));
    Datagram first = datagram(1, 0, NOW);
    assertThat(senders.arrived(first, true, NOW)).isEqualTo(Senders.Outcome.NEW);
    senders.settle(first.sender(), 1, 0, 0, null);
    senders.arrived(datagram(2, 0, NOW), true, NOW);
    senders.settle(datagram(2, 0, NOW).sender(), 1, 0, 0, null);
    assertThat(senders.arrived(datagram(3, 0, NOW), true, NOW))
        .isEqualTo(Senders.Outcome.TOO_MANY_SENDERS);

    long later = NOW + 40 * SECOND;
    assertThat(senders.arrived(datagram(3, 1, later), true, later)).isEqualTo(Senders.Outcome.NEW);
    assertThat(senders.arrived(first, true, later)).isEqualTo(Senders.Outcome.STALE);
    assertThat(senders.arrived(datagram(1, 1, later), true, later)).isEqualTo(Senders.Outcome.NEW);
    assertThat(senders.arrived(first, true, later)).isEqualTo(Senders.Outcome.STALE);
    assertThat(senders.size()).isEqualTo(2);
    assertThat(senders.totals().stored()).isEqualTo(2);
  }

  @Test
  void crashAllowsNoReplayEvenFromAClockThatIsAhead() throws IOException {
    Path file = folder.resolve("senders.json");
    Senders before = new Senders(TWO_SENDERS, new SenderFile(file).load(0));
    Datagram ahead = datagram(1, 7, NOW + 20 * SECOND);
    assertThat(before.arrived(ahead, true, NOW)).isEqualTo(Senders.Outcome.NEW);
    new SenderFile(file).cover(before.newestNs());

    Senders after = new Senders(TWO_SENDERS, new SenderFile(file).load(0));

    assertThat(after.arrived(ahead, true, NOW + 2 * SECOND)).isEqualTo(Senders.Outcome.STALE);
    assertThat(after.arrived(datagram(1, 9, NOW + 22 * SECOND), true, NOW + 2 * SECOND))
        .isEqualTo(Senders.Outcome.NEW);
    assertThat(after.totals().lost()).isZero();
    assertThat(after.reports().get(0).countedFrom()).isEqualTo(9);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "{}", "null", "{\"floor_ns\": 1"})
  void damagedFileIsTakenForTheWorst(String content) throws IOException {
    Path file = Files.writeString(folder.resolve("senders.json"), content);

    assertThat(new SenderFile(file).load(NOW).floorNs()).isEqualTo(NOW);
  }

  @Test
  void onlySignedDatagramsMustBeFresh() {
    Senders senders = new Senders(TWO_SENDERS, Senders.Saved.nothingUpTo(-1));

    assertThat(senders.arrived(datagram(1, 0, NOW - 61 * SECOND), true, NOW))
        .isEqualTo(Senders.Outcome.STALE);
    assertThat(senders.arrived(datagram(1, 0, NOW + 61 * SECOND), true, NOW))
        .isEqualTo(Senders.Outcome.STALE);
    assertThat(senders.arrived(datagram(1, 0, 0), false, NOW)).isEqualTo(Senders.Outcome.NEW);
  }

  private static Datagram datagram(long id, long sequence, long sentNs) {
    return new Datagram(
        ByteBuffer.allocate(0),
        true,
        new Sender(0, id, NOW - SECOND, Span.ABSENT, "", "", ""),
        sequence,
        sentNs,
        1,
        0);
  }
}
