package io.tempotrace.gateway.cli;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.formats.residuals.ResidualFile;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Quantities;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.report.RiskReport;
import io.tempotrace.query.risk.NoiseFit;
import io.tempotrace.query.risk.NoiseModel;
import io.tempotrace.query.risk.Operation;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "risk",
    description = "Gives the chance that a cross-node edge is recorded backwards.",
    footer = {
      "  tempotrace clocks risk --sigma 50us",
      "  tempotrace clocks risk --residuals offsets.txt --op barrier=6us:1 --op all_reduce=2ms:3"
    })
final class RiskCommand implements Callable<Integer> {
  private static final Pattern OPERATION =
      Pattern.compile("([^=]+)=([^:]+)(?::([0-9]{1,9}(?:\\.[0-9]{1,9})?))?");

  private final Terminal terminal;

  @Option(
      names = "--sigma",
      paramLabel = "DURATION",
      description = "One node's clock error (default: 500us, as for NTP).")
  private @Nullable String sigma;

  @Option(
      names = "--residuals",
      paramLabel = "FILE",
      description =
          "Fit both models to measured differences between two clocks, one on each line, in ns.")
  private @Nullable Path residuals;

  @Option(
      names = "--op",
      paramLabel = "NAME=LATENCY[:WEIGHT]",
      description = "An operation of the mix; repeat it (default: the paper's training mix).")
  private List<String> operations = new ArrayList<>();

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  RiskCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    if (sigma != null && residuals != null) {
      throw new CommandFailure("give --sigma or --residuals, not both");
    }
    List<Operation> mix =
        operations.isEmpty()
            ? Operation.TRAINING_MIX
            : operations.stream().map(RiskCommand::operation).toList();
    List<NoiseFit> fits = residuals == null ? List.of() : fit(residuals);
    Map<NoiseModel, Double> sigmasNs = new EnumMap<>(NoiseModel.class);
    EnumSet.allOf(NoiseModel.class)
        .forEach(
            model -> sigmasNs.put(model, nanos("--sigma", requireNonNullElse(sigma, "500us"))));
    fits.forEach(fit -> sigmasNs.put(fit.model(), fit.sigmaNs()));
    RiskReport report = new RiskReport(mix, sigmasNs, fits);
    if (json) {
      terminal.json(report::json);
    } else {
      PrintWriter out = terminal.text();
      report.print(out);
      out.flush();
    }
    return 0;
  }

  private static List<NoiseFit> fit(Path file) {
    try {
      return NoiseFit.of(ResidualFile.read(Files.newInputStream(file)));
    } catch (IOException e) {
      throw new CommandFailure(file + ": " + TextInput.describe(e));
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(file + ": " + e.getMessage());
    }
  }

  private static Operation operation(String text) {
    Matcher parts = OPERATION.matcher(text);
    double weight =
        !parts.matches() ? 0 : Double.parseDouble(requireNonNullElse(parts.group(3), "1"));
    if (weight == 0) {
      throw new CommandFailure(
          "--op must look like all_reduce=1820us:0.35, with a weight above 0, not "
              + Excerpts.quote(text));
    }
    return new Operation(parts.group(1), nanos("--op", parts.group(2)), weight);
  }

  private static double nanos(String option, String text) {
    Duration duration = Quantities.duration(text);
    if (duration == null || duration.isZero()) {
      throw new CommandFailure(
          option + " needs a duration above 0, such as 500us, not " + Excerpts.quote(text));
    }
    return (double) duration.toNanos();
  }
}
