package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.opentelemetry.proto.metrics.v1.MetricsData;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import io.tempotrace.formats.metrics.MetricPoint;
import io.tempotrace.formats.metrics.PrometheusText;
import java.io.IOException;
import java.util.List;

/** OTLP metrics in protobuf and JSON, and Prometheus and OpenMetrics text. */
class MetricsFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> json =
        all(
            List.of(
                TestInputs.json(
                    """
                    {'resourceMetrics':[{'resource':{'attributes':[{'key':'host.name','value':{'stringValue':'h'}}]},
                     'scopeMetrics':[{'metrics':[{'name':'a','gauge':{'dataPoints':[{'timeUnixNano':'5','asDouble':0.5}]}},
                      {'name':'b','sum':{'aggregationTemporality':1,'dataPoints':[{'asInt':'7','flags':1,
                       'attributes':[{'key':'gpu','value':{'intValue':1}}]}]}},
                      {'name':'c','histogram':{'dataPoints':[{'bucketCounts':['1','2'],'explicitBounds':[1.5]}]}}]}]}]}
                    """)),
            shared("otlp/metrics.json"));
    return all(
        json,
        json.stream()
            .map(body -> OtlpJson.requestToProtobuf(MetricsData.getDescriptor(), body, body.length))
            .toList(),
        texts(
            """
            # HELP waiting Requests.
            # TYPE waiting gauge
            waiting{model="a\\"b\\\\c\\n",gpu="0",} 3.5e2 1700000000000
            {"quoted.name","a.b"="é"} +Inf
            seconds_bucket{le="0.5"} NaN
            """,
            """
            # TYPE tokens counter
            tokens_total{a="b"} 17 1700000000.5 # {trace_id="ab"} 1 1700000000
            tokens_created{a="b"} 1600000000.25
            # EOF
            """));
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    Points points = new Points();
    try {
      OtlpMetrics.decode(input, input.length, false, points);
    } catch (MalformedRequestException e) {
      OtlpFuzzTest.assertRightlyRefused(MetricsData.parser(), input, e);
    }
    takes(
        () -> OtlpMetrics.decode(input, input.length, true, points),
        MalformedRequestException.class);
    for (boolean openMetrics : List.of(false, true)) {
      takes(
          () -> PrometheusText.parse(new String(input, UTF_8), openMetrics, 1, points),
          PrometheusText.MalformedException.class);
    }
    return points.count > 0;
  }

  private static final class Points implements MetricPoint.Listener {
    int count;

    @Override
    public boolean wants(String name) {
      return !name.endsWith("_bucket");
    }

    @Override
    public void point(MetricPoint point) {
      assertThat(Math.max(point.labels().size(), point.resource().size()))
          .isLessThanOrEqualTo(MetricPoint.MAX_LABELS);
      count++;
    }

    @Override
    public void ignored() {}

    @Override
    public void rejected(String name, String cause) {
      assertThat(cause).isNotBlank();
    }
  }
}
