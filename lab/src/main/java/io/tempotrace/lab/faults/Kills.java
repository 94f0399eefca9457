package io.tempotrace.lab.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * SIGKILL under load, within milliseconds of a change in the files that shows what the store is
 * doing.
 */
final class Kills {
  private static final String CONFIG =
      "{store: {seal_size: 256KiB, seal_after: 1s, keep_removed: 0s}, retention: {tier2: 1s}}";

  private enum Point {
    APPEND,
    SEAL,
    COMPACTION,
    EXPIRY,
    ANY_TIME
  }

  private Kills() {}

  static String run(Victim victim, SplittableRandom random, int kills)
      throws IOException, InterruptedException {
    Map<Point, Integer> hit = new EnumMap<>(Point.class);
    victim.start(CONFIG);
    victim.sendSome(1);
    victim.verify();
    for (int kill = 1; kill <= kills; kill++) {
      Point point = Point.values()[random.nextInt(Point.values().length)];
      try (Senders load = new Senders()) {
        load.add(2, () -> Thread.sleep(victim.sendNext() == 200 ? 40 : 100))
            .add(1, () -> sendShortLived(victim));
        Thread.sleep(random.nextInt(point == Point.ANY_TIME ? 1500 : 300));
        hit.merge(
            point == Point.ANY_TIME || await(point, victim) ? point : Point.ANY_TIME,
            1,
            Integer::sum);
        LockSupport.parkNanos(random.nextInt(3_000_000));
        victim.kill();
      }
      victim.start(CONFIG);
      victim.resendUnanswered();
      if (kill % 25 == 0) {
        victim.verify();
      }
    }
    return "%d kills %s; %,d spans, each once"
        .formatted(kills, hit.toString().toLowerCase(Locale.ROOT), victim.verify());
  }

  /** Returns false if it did not come in ten seconds. */
  private static boolean await(Point point, Victim victim)
      throws IOException, InterruptedException {
    try (WatchService watch = victim.data.getFileSystem().newWatchService();
        Stream<Path> days = Files.list(victim.data.resolve("segments/tenant=0"))) {
      for (Path folder :
          Stream.concat(Stream.of(victim.data.resolve("log")), days.filter(Files::isDirectory))
              .toList()) {
        folder.register(
            watch,
            StandardWatchEventKinds.ENTRY_CREATE,
            StandardWatchEventKinds.ENTRY_MODIFY,
            StandardWatchEventKinds.ENTRY_DELETE);
      }
      Set<String> sealedAt = new HashSet<>();
      for (long endNs = System.nanoTime() + 10_000_000_000L; System.nanoTime() - endNs < 0; ) {
        WatchKey key = watch.poll(100, TimeUnit.MILLISECONDS);
        if (key != null) {
          if (key.pollEvents().stream().anyMatch(event -> pointOf(event, sealedAt) == point)) {
            return true;
          }
          key.reset();
        }
      }
      return false;
    }
  }

  /** A merged file is named by the time of its newest part, which an earlier file has had. */
  private static Point pointOf(WatchEvent<?> event, Set<String> sealedAt) {
    String name = String.valueOf(event.context());
    if (name.endsWith(".log") && event.kind().equals(StandardWatchEventKinds.ENTRY_MODIFY)) {
      return Point.APPEND;
    } else if (name.endsWith(".tier0.parquet.tmp")
        && event.kind().equals(StandardWatchEventKinds.ENTRY_CREATE)) {
      return sealedAt.add(name.substring(name.indexOf('-'))) ? Point.SEAL : Point.COMPACTION;
    }
    return name.endsWith(".tier2.parquet")
            && event.kind().equals(StandardWatchEventKinds.ENTRY_DELETE)
        ? Point.EXPIRY
        : Point.ANY_TIME;
  }

  private static void sendShortLived(Victim victim) throws InterruptedException {
    String span =
        "{'resourceSpans':[{'scopeSpans':[{'spans':[{'traceId':'%032x','spanId':'%1$016x','attributes':[{'key':'tt.tier','value':{'intValue':2}}]}]}]}]}";
    try {
      victim.call(
          "/v1/traces",
          "application/json",
          span.formatted(System.nanoTime() & Long.MAX_VALUE).replace('\'', '"').getBytes(UTF_8));
      Thread.sleep(200);
    } catch (IOException killed) {
      Thread.sleep(100);
    }
  }
}
