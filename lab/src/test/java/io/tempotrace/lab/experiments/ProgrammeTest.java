package io.tempotrace.lab.experiments;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.lab.Lab;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ProgrammeTest {
  private static final String TABLE_15 =
      "1.1 1.2 1.3 1.4 1.5 2.1 2.2 2.3 3.1 3.2 3.3 3.4 4.1 4.2 5.1 5.2 6.1 6.2 7.1 7.2 7.3";

  @Test
  void hasAll21AndNamesTheHardwareOfThoseThatNeedIt() {
    assertThat(Programme.pick(List.of()))
        .allSatisfy(
            each -> assertThat(each.mark().label()).isIn("measured", "simulated", "needs hardware"))
        .allMatch(
            each -> each.hardware().isEmpty() != (each.mark() == Experiment.Mark.NEEDS_HARDWARE))
        .extracting(Experiment::number)
        .containsExactly(TABLE_15.split(" "));
  }

  @Test
  void docsHaveEachWithItsMark() throws IOException {
    String page =
        Files.readString(Path.of(System.getProperty("tempotrace.root"), "docs/experiments.md"));

    for (Experiment each : Programme.ALL) {
      assertThat(page)
          .contains(
              "| %s | **%s** | **%s**".formatted(each.number(), each.title(), each.mark().label()));
    }
  }

  @Test
  void cheapOnesGiveTheFormulasValues() {
    assertThat(run(0, "--only", "1,2.2", "--markdown"))
        .contains(
            "transparent clocks | 30 ns |",
            "one boundary clock | 230 ns |",
            "transparent spine | 55 ns |",
            "boundary clocks | 640 ns |",
            "; formula 27.76% |",
            "Laplace draws | laplace by",
            "Gaussian draws | gaussian by")
        .containsPattern("loses its master \\| 15\\.\\d+ us, DEGRADED")
        .doesNotContain("| 2.1 |");
  }

  @Test
  void plainTableWrapsItsCells() {
    assertThat(run(0, "--only", "1").lines())
        .allMatch(line -> line.length() <= 120)
        .anyMatch(line -> line.matches("1\\.2 .* NEEDS HARDWARE: a GPU.*"));
  }

  @Test
  void unknownNumberIsRefusedBeforeAnythingRuns() {
    assertThat(run(2, "--only", "1.1,2.9"))
        .contains("no experiment '2.9'", "7.3")
        .doesNotContain("30 ns");
  }

  @Test
  void sketchesOrderWhatIsTooCloseForTheStamps() {
    Probes.Tally with = Probes.run(1_000, 1, 100, true, 1);
    Probes.Tally without = Probes.run(1_000, 1, 100, false, 1);

    assertThat(with.inverted()).isBetween(200L, 400L);
    assertThat(with.right()).isEqualTo(1_000);
    assertThat(without.right()).isLessThan(10);
  }

  @Test
  void edgesCrossOnlyInTheControl() {
    assertThat(TenantFigures.isolation(new Trials(1, false)))
        .extracting(figure -> figure.ours().startsWith("0 of "))
        .containsExactly(true, false, true);
  }

  private static String run(int exitCode, String... options) {
    StringWriter out = new StringWriter();
    PrintWriter writer = new PrintWriter(out, true);
    String[] arguments =
        Stream.concat(Stream.of("experiments"), Stream.of(options)).toArray(String[]::new);
    assertThat(Lab.commandLine().setOut(writer).setErr(writer).execute(arguments))
        .as("%s", out)
        .isEqualTo(exitCode);
    return out.toString();
  }
}
