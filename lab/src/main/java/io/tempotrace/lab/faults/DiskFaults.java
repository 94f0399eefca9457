package io.tempotrace.lab.faults;

import io.tempotrace.lab.load.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.SplittableRandom;

/** What a disk does to a gateway. Each returns what it saw, or throws. */
final class DiskFaults {
  private static final String KEEP_IN_LOG = "store: {seal_after: 10m}";

  private DiskFaults() {}

  static String logTail(Victim victim, SplittableRandom random)
      throws IOException, InterruptedException {
    victim.start(KEEP_IN_LOG);
    victim.sendSome(3);
    victim.kill();
    Path log = victim.files(".log").get(0);
    Files.write(
        log,
        Arrays.copyOf(Files.readAllBytes(log), 1 + random.nextInt(100_000)),
        StandardOpenOption.APPEND);
    victim.start(KEEP_IN_LOG);
    victim.verify();

    Victim.until("the log is sealed", () -> victim.files(".log").isEmpty());
    victim.sendSome(3);
    victim.kill();
    Path next = victim.files(".log").get(0);
    flip(next, Files.size(next) - 1 - random.nextInt(100_000));
    victim.start(KEEP_IN_LOG);
    Victim.require(
        victim.log().contains(next.getFileName().toString()), "a corrupt record was not reported");
    long missing = victim.acknowledgedSpans() - count(victim);
    Victim.require(
        missing == Workload.SPANS_PER_REQUEST, missing + " spans went with one corrupt record");
    victim.resendAll();
    return "a torn tail lost nothing; a corrupt last record was reported and cost its own %,d spans; %,d after resending"
        .formatted(missing, victim.verify());
  }

  static String segment(Victim victim, SplittableRandom random)
      throws IOException, InterruptedException {
    victim.start(KEEP_IN_LOG);
    for (int segment = 0; segment < 3; segment++) {
      victim.sendSome(2);
      victim.verify();
    }
    Path file = victim.files(".parquet").get(random.nextInt(3));
    flip(file, 1000 + random.nextInt(10_000));
    String whole = victim.sql("SELECT count(*) FROM (SELECT DISTINCT * FROM spans)");
    Victim.require(
        whole.equals("4000"), whole + " spans were served of the other two segments' 4000");
    Victim.until(
        "it is reported",
        () -> victim.get("/metrics").body().contains("tempotrace_store_damaged_segments 1"));
    Victim.require(victim.files(".damaged").size() == 1, "the file was not kept");
    victim.resendAll();
    return "set aside and reported, and the other 4,000 spans served; %,d after resending"
        .formatted(victim.verify());
  }

  static String fullDisk(Victim victim) throws IOException, InterruptedException {
    if (run("mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", victim.data.toString()) != 0) {
      return "SKIPPED: mounting a small disk needs root";
    }
    try {
      Path filler = Files.write(victim.data.resolve("filler"), new byte[20 << 20]);
      victim.start("");
      Victim.until("spans fill the disk", () -> victim.sendNext() == 503);
      long full = victim.verify();
      run("dd", "if=/dev/zero", "of=" + filler, "bs=4k", "oflag=append", "conv=notrunc");
      victim.kill();
      victim.start("");
      victim.verify();
      Files.delete(filler);
      victim.sendSome(5);
      return "refused at %,d spans; answered, also after a restart with no byte free; recovered to %,d"
          .formatted(full, victim.verify());
    } finally {
      victim.kill();
      run("umount", "--lazy", victim.data.toString());
    }
  }

  private static long count(Victim victim) throws IOException, InterruptedException {
    return Long.parseLong(victim.sql("SELECT count(*) FROM spans"));
  }

  private static void flip(Path file, long at) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[Math.toIntExact(at)] ^= 4;
    Files.write(file, bytes);
  }

  private static int run(String... command) throws IOException, InterruptedException {
    return new ProcessBuilder(command)
        .redirectError(ProcessBuilder.Redirect.DISCARD)
        .start()
        .waitFor();
  }
}
