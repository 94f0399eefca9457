package io.tempotrace.formats.yaml;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tempotrace.core.testing.Mutations;
import java.time.Duration;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class YamlValueTest {
  private static final String GOOD = "a:\n  size: 1.5KiB\n  wait: 250ms\n  list: [1, 2]\n";

  @Test
  void readsUnitsAndDefaults() {
    assertThat(read(GOOD)).containsExactly(1536L, 250L, 2L);
    assertThat(read("# nothing\n")).containsExactly(7L, 0L, 0L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a:\\n  sise: 1|line 2: unknown key \"a.sise\"; did you mean \"size\"?",
        "a: 1|line 1: a must be a mapping",
        "a:\\n  size: \"\\UFFFFFFFF\"|line 2 or later: a \\x",
        "a: \"\\x|line 1 or later: a \\x",
        "a:\\n  wait: 5|line 2: a.wait must be a duration",
        "a:\\na:|line 2: \"a\" is given twice",
        "a:\\n\\tsize: 1|line 2"
      })
  void errorsGiveLineAndCause(String yaml, String message) {
    assertThatThrownBy(() -> read(yaml.replace("\\n", "\n").replace("\\t", "\t")))
        .isInstanceOf(InvalidYamlException.class)
        .hasMessageStartingWith(message);
  }

  @Test
  void deepNestingIsRefused() {
    assertThatThrownBy(() -> read("[".repeat(50_000))).hasMessageContaining("nested deeper");
  }

  @Property(seed = "8", tries = 3000)
  void damagedYamlIsReadOrRefusedButNeverCrashes(@ForAll long seed) {
    Throwable thrown =
        catchThrowable(() -> read(new String(Mutations.of(GOOD.getBytes(UTF_8), seed), UTF_8)));

    assertThat(thrown == null || thrown instanceof InvalidYamlException).as("%s", thrown).isTrue();
  }

  private static List<Long> read(String yaml) {
    YamlValue a = YamlValue.parse(yaml).only("a").get("a").only("size", "wait", "list");
    return List.of(
        a.get("size").size(0, 1 << 20, 7),
        a.get("wait").duration(Duration.ZERO, Duration.ofDays(1), Duration.ZERO).toMillis(),
        (long) a.get("list").list().size());
  }
}
