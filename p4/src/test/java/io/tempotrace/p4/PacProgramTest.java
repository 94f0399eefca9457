package io.tempotrace.p4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tempotrace.core.testing.SharedData;
import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.Schema;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PacProgramTest {
  private static final Path PROGRAMS = SharedData.checkout().resolve("p4/programs");
  private static final Path COMPILED = PROGRAMS.resolve("bmv2");
  private static final String REBUILD = "run p4/programs/build after changing the program";

  @TempDir Path work;

  @Test
  void sourcesAndCompiledFilesAreThoseOfTheLastBuild() throws Exception {
    List<String> names =
        new ArrayList<>(List.of("pac_v1model.p4", "bmv2/pac.json", "bmv2/pac.p4info.txtpb"));
    try (Stream<Path> shared = Files.list(PROGRAMS.resolve("shared"))) {
      shared
          .map(file -> "shared/" + file.getFileName())
          .filter(name -> name.endsWith(".p4"))
          .forEach(names::add);
    }
    List<String> sums = new ArrayList<>();
    for (String name : names) {
      byte[] content = Files.readAllBytes(PROGRAMS.resolve(name));
      byte[] sum = MessageDigest.getInstance("SHA-256").digest(content);
      sums.add(HexFormat.of().formatHex(sum) + "  " + name);
    }

    assertThat(Files.readAllLines(COMPILED.resolve("SHA256SUMS")))
        .as(REBUILD)
        .containsExactlyInAnyOrderElementsOf(sums);
  }

  @Test
  void compiledProgramNamesNoAbsolutePath() {
    assertThat(COMPILED.resolve("pac.json")).content().doesNotContainPattern(": \"/");
  }

  @Test
  void exampleEntriesFitTheProgram() throws IOException {
    Schema schema = Schema.parse(Files.readAllBytes(COMPILED.resolve("pac.p4info.txtpb")));
    EntriesFile file =
        new EntriesFile(
            Files.readString(SharedData.checkout().resolve("examples/p4/leaf-spine.yaml")));

    assertThat(file.switches())
        .map(name -> name + " " + file.resolve(name, schema).size())
        .containsExactlyInAnyOrder("leaf1 12", "leaf2 11", "spine1 14", "spine2 13", "core 10");
  }

  @Test
  void compilingAgainGivesTheSameFiles() throws Exception {
    tool("p4c-bm2-ss");

    run(PROGRAMS.resolve("build"), work);

    assumeTrue(
        Files.mismatch(work.resolve("compiler"), COMPILED.resolve("compiler")) < 0,
        "skipped: the program compiles, but this p4c is not the version in bmv2/compiler");
    assertThat(work.resolve("SHA256SUMS"))
        .as(REBUILD)
        .hasSameTextualContentAs(COMPILED.resolve("SHA256SUMS"));
  }

  @Test
  void tofinoProgramPassesTheTypeCheck() throws Exception {
    Path p4test = tool("p4test");
    String given = System.getenv("TOFINO_P4_INCLUDE");
    Path includes =
        given != null
            ? Path.of(given)
            : p4test.toRealPath().resolveSibling("../share/tofino-p4include");
    assumeTrue(
        Files.exists(includes.resolve("t2na.p4")),
        "skipped: set TOFINO_P4_INCLUDE to the folder that holds t2na.p4");

    run(
        p4test,
        "--validate",
        "-D__TARGET_TOFINO__=2",
        "-I",
        includes,
        PROGRAMS.resolve("pac_t2na.p4"));
  }

  private static Path tool(String name) {
    Optional<Path> found =
        Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst();
    assumeTrue(found.isPresent(), "skipped: " + name + " is not on PATH");
    return found.orElseThrow();
  }

  private void run(Object... command) throws IOException, InterruptedException {
    Path log = work.resolve("log");
    Process process =
        new ProcessBuilder(Stream.of(command).map(Object::toString).toList())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("ended within five minutes").isTrue();
      assertThat(process.exitValue()).as(Files.readString(log)).isZero();
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
    }
  }
}
