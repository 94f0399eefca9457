package io.tempotrace.gateway.cli;

import io.tempotrace.store.backup.Backup;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "restore",
    description = "Checks a backup and copies it into a new data directory.",
    footer = "  tempotrace restore --data /var/lib/tempotrace /backups/monday")
final class RestoreCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(paramLabel = "BACKUP", description = "A folder that backup wrote.")
  private Path backup = Path.of("");

  @Option(names = "--data", paramLabel = "DIR", description = "A new or empty folder.")
  private Path data = Path.of("tempotrace-data");

  RestoreCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() {
    Backup.Copied copied = Backup.restore(backup, data);
    terminal.say(
        "Checked and restored %,d files, %,d bytes, to %s."
            .formatted(copied.files(), copied.bytes(), data));
    return 0;
  }
}
