package io.tempotrace.gateway.cli;

import io.tempotrace.store.backup.Backup;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description = "Copies a data directory, or a cluster's shared one. Gateways may go on running.",
    footer = "  tempotrace backup --data /var/lib/tempotrace /backups/monday")
final class BackupCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(paramLabel = "BACKUP", description = "A new or empty folder.")
  private Path backup = Path.of("");

  @Option(names = "--data", paramLabel = "DIR", description = "The directory to copy.")
  private Path data = Path.of("tempotrace-data");

  BackupCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() {
    Backup.Copied copied = Backup.take(data, backup);
    terminal.say(
        "Copied %,d files, %,d bytes, to %s.".formatted(copied.files(), copied.bytes(), backup));
    return 0;
  }
}
