package io.tempotrace.formats.residuals;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.testing.Mutations;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ResidualFileTest {
  @Test
  void unitsComeFromTheValueOrTheHeading() throws IOException {
    assertThat(read("\uFEFF# run 1\r\noffset_us\r\n-1.5\r\n\r\n2ms\r\n"))
        .containsExactly(-1_500, 2_000_000);
    assertThatThrownBy(() -> read("1\n1,5\n")).hasMessageContaining("line 2");
  }

  @Property(seed = "13")
  void damagedFileGivesFiniteNumbersOrAnError(@ForAll long seed) {
    try {
      assertThat(
              Arrays.stream(
                      ResidualFile.read(
                          new ByteArrayInputStream(
                              Mutations.of("ns\n1e3\n-2.5us\n.5\n".getBytes(UTF_8), seed))))
                  .allMatch(Double::isFinite))
          .isTrue();
    } catch (IOException e) {
      assertThat(e.getMessage()).containsAnyOf("line", "UTF-8");
    }
  }

  private static double[] read(String text) throws IOException {
    return ResidualFile.read(new ByteArrayInputStream(text.getBytes(UTF_8)));
  }
}
