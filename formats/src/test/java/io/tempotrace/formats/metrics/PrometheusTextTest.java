package io.tempotrace.formats.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PrometheusTextTest {
  private final List<MetricPoint> points = new ArrayList<>();
  private int ignored;

  @Test
  void readsLabelsEscapesSpecialValuesAndMilliseconds() throws IOException {
    parse(
        """
        # HELP a:b Help with "quotes" and {braces}.
        a:b{model="x\\"y\\\\z\\n#,}" , gpu="0",} 1.5e3
        other_bucket{le="+Inf"} 3\r

        a:b NaN 1700000000123
        {"a.b",  "host.name"="é"} -Inf
        """,
        false);

    assertThat(points)
        .extracting(MetricPoint::name, MetricPoint::labels, MetricPoint::timeNs, MetricPoint::value)
        .containsExactly(
            tuple("a:b", Map.of("model", "x\"y\\z\n#,}", "gpu", "0"), 7L, 1500.0),
            tuple("a:b", Map.of(), 1_700_000_000_123_000_000L, Double.NaN),
            tuple("a.b", Map.of("host.name", "é"), 7L, Double.NEGATIVE_INFINITY));
    assertThat(ignored).isEqualTo(1);
  }

  @Test
  void openMetricsHasSecondsExemplarsAndAnEnd() throws IOException {
    parse("a_total 2 1700000000.25 # {trace_id=\"f\"} 1 5\na_total 3 # {} 1\n# EOF", true);

    assertThat(points)
        .extracting(MetricPoint::timeNs)
        .containsExactly(1_700_000_000_250_000_000L, 7L);
    assertThatThrownBy(() -> parse("a 1\n", true)).hasMessageContaining("must end with # EOF");
    assertThatThrownBy(() -> parse("# EOF\na 1\n", true)).hasMessage("line 2: text follows # EOF");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "<html>\n",
        "a\n",
        "a 1d\n",
        "a 0x10\n",
        "a{b=c} 1\n",
        "a{b=\"c} 1\n",
        "a{b=\"1\",b=\"2\"} 1\n",
        "a{b=\"1\" c=\"2\"} 1\n",
        "a 1 2 3\n",
        "a 1 1e99\n",
        "{} 1\n",
        "a 12"
      })
  void aWrongLineFailsThePageAndIsNamed(String line) {
    assertThatThrownBy(() -> parse("ok 1\n" + line, false))
        .isInstanceOf(PrometheusText.MalformedException.class)
        .hasMessageStartingWith("line 2: ");
  }

  @Property(tries = 200)
  void anyLabelValueSurvivesEscaping(@ForAll String value) throws IOException {
    String text = value.replace("\r", "");
    points.clear();
    parse(
        "a{b=\""
            + text.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n")
            + "\"} 1\n",
        false);
    assertThat(points.get(0).labels()).containsEntry("b", text);
  }

  private void parse(String page, boolean openMetrics) throws IOException {
    PrometheusText.parse(
        page,
        openMetrics,
        7,
        new MetricPoint.Listener() {
          @Override
          public boolean wants(String name) {
            return name.startsWith("a");
          }

          @Override
          public void point(MetricPoint point) {
            points.add(point);
          }

          @Override
          public void ignored() {
            ignored++;
          }

          @Override
          public void rejected(String name, String cause) {
            throw new AssertionError(cause);
          }
        });
  }
}
