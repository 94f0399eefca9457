package io.tempotrace.core.batch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class NeedleTest {
  @Property(tries = 5000, seed = "1")
  void findsWhatAStringFindsWithinTheBounds(
      @ForAll @Chars({'b', 'c', 'é'}) @StringLength(max = 9) String outside,
      @ForAll @Chars({'b', 'c', 'é'}) @StringLength(max = 40) String text,
      @ForAll @Chars({'b', 'c', 'é'}) @StringLength(max = 6) String wanted) {
    byte[] bytes = (outside + text + outside).getBytes(UTF_8);
    int margin = outside.getBytes(UTF_8).length;
    assertThat(new Needle(wanted).isIn(bytes, margin, bytes.length - margin))
        .isEqualTo(text.contains(wanted));
  }
}
