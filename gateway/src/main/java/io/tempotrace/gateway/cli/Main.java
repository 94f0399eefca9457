package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.server.StartException;
import io.tempotrace.store.disk.StoreException;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.util.List;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** The {@code tempotrace} command. */
@Command(
    name = "tempotrace",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    usageHelpWidth = 100,
    description = "Tells what made a training step or a request slow.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  tempotrace analyze profiles/            report on trace files, with no server",
      "  tempotrace serve --demo                 run the gateway with example traces",
      "  tempotrace import profiles/             load trace files into it",
      "  tempotrace agent                        report this host's clock to it",
      "  tempotrace sql 'SELECT count(*) FROM spans'"
    },
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {
      "0:done",
      "1:bad input; what was good has been used",
      "2:wrong arguments",
      "3:the gateway cannot be reached"
    })
public final class Main {
  private Main() {}

  public static void main(String[] arguments) {
    // The launcher knows whether stderr is a terminal; Java can only tell for stdin and stdout.
    Terminal terminal =
        new Terminal(
            new BufferedOutputStream(new java.io.FileOutputStream(java.io.FileDescriptor.out)),
            new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true),
            Boolean.getBoolean("tempotrace.terminal"));
    System.exit(run(terminal, arguments));
  }

  /** Runs one command line and returns its exit code. */
  public static int run(Terminal terminal, String... arguments) {
    PrintWriter help = terminal.text();
    CommandLine command = new CommandLine(new Main());
    // Reading every command's annotations takes a tenth of a short analysis.
    if (arguments.length > 0 && arguments[0].equals("analyze")) {
      command.addSubcommand(new AnalyzeCommand(terminal));
    } else {
      addAll(command, terminal);
    }
    command
        .setOut(help)
        .setErr(terminal.messages())
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((error, unused) -> wrongArguments(terminal, error))
        .setExecutionExceptionHandler((error, unused, parsed) -> failed(terminal, error));
    try {
      return command.execute(arguments);
    } catch (OutOfMemoryError e) {
      terminal.say(
          "tempotrace: out of memory; give fewer files, or more heap as in JAVA_OPTS=-Xmx16g");
      return CommandFailure.BAD_INPUT;
    } finally {
      help.flush();
    }
  }

  private static void addAll(CommandLine command, Terminal terminal) {
    command
        .addSubcommand(new ServeCommand(terminal))
        .addSubcommand(new AnalyzeCommand(terminal))
        .addSubcommand(new ImportCommand(terminal))
        .addSubcommand(new SqlCommand(terminal))
        .addSubcommand(new BackupCommand(terminal))
        .addSubcommand(new RestoreCommand(terminal))
        .addSubcommand(new AgentCommand(terminal))
        .addSubcommand(ClocksCommand.create(terminal))
        .addSubcommand(new SvdCommand(terminal))
        .addSubcommand(new P4Command(terminal))
        .addSubcommand(new ReportsCommand(terminal))
        .addSubcommand(new ExtCommand(terminal));
    // A query can start with a comment, and a header with a dash.
    for (String name : List.of("sql", "ext")) {
      requireNonNull(command.getSubcommands().get(name))
          .setUnmatchedOptionsArePositionalParams(true);
    }
  }

  private static int wrongArguments(Terminal terminal, ParameterException error) {
    terminal.say("tempotrace: " + error.getMessage());
    CommandLine.UnmatchedArgumentException.printSuggestions(error, terminal.messages());
    terminal.say("See '" + error.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
    return CommandLine.ExitCode.USAGE;
  }

  private static int failed(Terminal terminal, Exception error) {
    if (error instanceof IOException && "Broken pipe".equals(error.getMessage())) {
      return 0; // As with `| head`.
    }
    boolean expected =
        error instanceof CommandFailure
            || error instanceof StartException
            || error instanceof StoreException
            || error instanceof InvalidYamlException
            || error instanceof IOException;
    terminal.say("tempotrace: " + (expected ? error.getMessage() : "internal error: " + error));
    LoggerFactory.getLogger(Main.class).debug("the command failed", error);
    return error instanceof CommandFailure failure ? failure.exitCode : CommandFailure.BAD_INPUT;
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() throws IOException {
      try (InputStream in =
          requireNonNull(Main.class.getResourceAsStream("/tempotrace-version.txt"))) {
        return new String[] {"tempotrace " + new String(in.readAllBytes(), UTF_8).strip()};
      }
    }
  }
}
