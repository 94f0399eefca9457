package io.tempotrace.lab.faults;

import io.tempotrace.core.span.Labels;
import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "faults",
    description =
        "Starts real gateways and kills, damages, starves and floods them; checks that each acknowledged span is there once.")
public final class FaultsCommand implements Callable<Integer> {
  enum Fault {
    KILLS,
    LOG,
    SEGMENT,
    DISK,
    CLIENTS,
    OVERLOAD,
    CLOCK
  }

  @Spec private CommandSpec spec;

  @Option(names = "--only", split = ",", description = "Some of: ${COMPLETION-CANDIDATES}.")
  private List<Fault> only = List.of(Fault.values());

  @Option(names = "--kills")
  private int kills = 100;

  @Option(
      names = "--seed",
      description = "Decides the spans, and each fault's kind, place and delay.")
  private long seed = 1;

  @Option(names = "--gateway", description = "The launcher.")
  private String gateway = "./tempotrace";

  @Option(names = "--libfaketime", description = "For the jump of the clock.")
  private Path libfaketime = Path.of("/usr/lib/x86_64-linux-gnu/faketime/libfaketimeMT.so.1");

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (kills < 1) {
      throw new ParameterException(spec.commandLine(), "--kills must be at least 1");
    }
    PrintWriter out = spec.commandLine().getOut();
    int failed = 0;
    for (Fault fault : only) {
      Path folder = Files.createTempDirectory("tempotrace-faults");
      try {
        out.printf("%-9s %s%n", Labels.of(fault), inject(fault, folder));
        DurableFiles.deleteTree(folder);
      } catch (IOException | IllegalStateException e) {
        out.printf("%-9s FAILED: %s; see %s%n", Labels.of(fault), e.getMessage(), folder);
        failed++;
      }
      out.flush();
    }
    return failed == 0 ? 0 : 1;
  }

  private String inject(Fault fault, Path folder) throws IOException, InterruptedException {
    SplittableRandom random = new SplittableRandom(seed);
    try (Victim victim = new Victim(gateway, folder, seed)) {
      return switch (fault) {
        case KILLS -> Kills.run(victim, random, kills);
        case LOG -> DiskFaults.logTail(victim, random);
        case SEGMENT -> DiskFaults.segment(victim, random);
        case DISK -> DiskFaults.fullDisk(victim);
        case CLIENTS -> WorldFaults.stalledClients(victim);
        case OVERLOAD -> WorldFaults.overload(victim);
        case CLOCK -> WorldFaults.clockJump(victim, libfaketime);
      };
    }
  }
}
