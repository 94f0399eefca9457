package io.tempotrace.lab;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.lab.benchmarks.BenchCommand;
import io.tempotrace.lab.demo.DemoCommand;
import io.tempotrace.lab.experiments.ExperimentsCommand;
import io.tempotrace.lab.faults.FaultsCommand;
import io.tempotrace.lab.load.CompareCommand;
import io.tempotrace.lab.load.LoadCommand;
import io.tempotrace.lab.load.QueriesCommand;
import io.tempotrace.lab.serving.SimulateServingCommand;
import io.tempotrace.lab.simulator.SimulateCommand;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The {@code tempotrace lab} command. */
@Command(
    name = "tempotrace lab",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    showDefaultValues = true,
    sortOptions = false,
    usageHelpWidth = 100,
    description = "Simulations and benchmarks.",
    subcommands = {
      LoadCommand.class,
      CompareCommand.class,
      FaultsCommand.class,
      QueriesCommand.class,
      SimulateCommand.class,
      SimulateServingCommand.class,
      DemoCommand.class,
      ExperimentsCommand.class,
      BenchCommand.class
    })
public final class Lab {
  private Lab() {}

  public static void main(String[] arguments) {
    System.exit(commandLine().execute(arguments));
  }

  public static CommandLine commandLine() {
    return new CommandLine(new Lab())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExecutionExceptionHandler(
            (error, command, parsed) -> {
              Throwable cause =
                  error instanceof ExecutionException
                      ? requireNonNullElse(error.getCause(), error)
                      : error;
              command
                  .getErr()
                  .println(
                      "tempotrace lab: "
                          + requireNonNullElse(cause.getMessage(), cause.toString()));
              return 1;
            });
  }
}
