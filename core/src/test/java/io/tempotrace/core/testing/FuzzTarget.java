package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Some parsers, good input for them, and what must hold for any input. As a test it damages the
 * seeds in the same ways each time; {@code lab/fuzz} runs every subclass under Jazzer.
 */
public abstract class FuzzTarget {
  private static final int MAX_SEED_BYTES = 16 << 10;

  /** Where a parser that needs a file is given one. */
  protected Path folder;

  protected abstract List<byte[]> seeds() throws Exception;

  /** Returns whether a parser took the input. Any throw is a finding. */
  protected abstract boolean check(byte[] input) throws Exception;

  /** As many as take about half a second. */
  protected int quickRuns() {
    return 1000;
  }

  @Test
  @Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  public final void damagedInputIsRefusedOrSound(@TempDir Path temporary) throws Exception {
    folder = temporary;
    List<byte[]> seeds = seeds();
    int taken = 0;
    for (int run = 0; run < quickRuns(); run++) {
      byte[] input = Mutations.ofValues(seeds.get(run % seeds.size()), run);
      try {
        taken += check(input) ? 1 : 0;
      } catch (Exception | AssertionError e) {
        throw new AssertionError("on (base64) " + Base64.getEncoder().encodeToString(input), e);
      }
    }
    assertThat(taken).as("inputs taken, of %d", quickRuns()).isBetween(1, quickRuns() - 1);
  }

  /** Whether the parser returned, rather than throwing one of the errors that it declares. */
  protected static boolean takes(Parse parse, Class<?>... declared) throws Exception {
    try {
      parse.run();
      return true;
    } catch (Exception e) {
      if (Arrays.stream(declared).noneMatch(type -> type.isInstance(e))) {
        throw e;
      }
      assertThat(e.getMessage()).as("the message of %s", e).isNotBlank();
      return false;
    }
  }

  protected interface Parse {
    void run() throws Exception;
  }

  protected static List<byte[]> texts(String... texts) {
    return Arrays.stream(texts).map(text -> text.getBytes(UTF_8)).toList();
  }

  /** The start of each file at or below these places in ../shared/data, if that is there. */
  protected static List<byte[]> shared(String... places) throws IOException {
    return filesIn(SharedData.folder(), places);
  }

  protected static List<byte[]> checkedIn(String... places) throws IOException {
    return filesIn(SharedData.checkout(), places);
  }

  @SafeVarargs
  protected static List<byte[]> all(List<byte[]>... lists) {
    List<byte[]> all = new ArrayList<>();
    for (List<byte[]> list : lists) {
      all.addAll(list);
    }
    return all;
  }

  private static List<byte[]> filesIn(Path root, String... places) throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (String place : Files.isDirectory(root) ? places : new String[0]) {
      try (Stream<Path> files = Files.walk(root.resolve(place))) {
        for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
          try (InputStream raw = Files.newInputStream(file);
              InputStream in = file.toString().endsWith(".gz") ? new GZIPInputStream(raw) : raw) {
            seeds.add(in.readNBytes(MAX_SEED_BYTES));
          }
        }
      }
    }
    return seeds;
  }

  /** Unlike {@code ||}, this lets every parser see the input. */
  protected static boolean any(boolean... taken) {
    return IntStream.range(0, taken.length).anyMatch(i -> taken[i]);
  }
}
