package io.tempotrace.formats.otlp;

import static io.tempotrace.formats.otlp.WireReader.BYTES;
import static io.tempotrace.formats.otlp.WireReader.FIXED64;
import static io.tempotrace.formats.otlp.WireReader.VARINT;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.opentelemetry.proto.metrics.v1.MetricsData;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.metrics.MetricPoint;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/**
 * Decodes an OTLP metrics request. A Collector sends mostly histograms that nobody here wants, so
 * this steps over them without making objects.
 */
public final class OtlpMetrics {
  private static final int FIRST = 1 << 3 | BYTES;
  private static final int SECOND = 2 << 3 | BYTES;
  private static final int GAUGE = 5 << 3 | BYTES;
  private static final int SUM = 7 << 3 | BYTES;
  private static final int HISTOGRAM = 9 << 3 | BYTES;
  private static final int EXPONENTIAL_HISTOGRAM = 10 << 3 | BYTES;
  private static final int SUMMARY = 11 << 3 | BYTES;
  private static final int TEMPORALITY = 2 << 3 | VARINT;
  private static final int START = 2 << 3 | FIXED64;
  private static final int TIME = 3 << 3 | FIXED64;
  private static final int AS_DOUBLE = 4 << 3 | FIXED64;
  private static final int AS_INT = 6 << 3 | FIXED64;
  private static final int POINT_ATTRIBUTE = 7 << 3 | BYTES;
  private static final int FLAGS = 8 << 3 | VARINT;

  /** Longer texts are cut: a resource is looked at again for each of its points. */
  private static final int MAX_TEXT_BYTES = 4096;

  private final WireReader in;
  private final MetricPoint.Listener listener;
  private Map<String, String> resource = Map.of();
  private String name = "";

  private OtlpMetrics(byte[] request, MetricPoint.Listener listener) {
    this.in = new WireReader(request);
    this.listener = listener;
  }

  /**
   * Decodes the first {@code length} bytes.
   *
   * @throws MalformedRequestException if they are not OTLP
   */
  public static void decode(
      byte[] request, int length, boolean json, MetricPoint.Listener listener) {
    byte[] protobuf =
        json ? OtlpJson.requestToProtobuf(MetricsData.getDescriptor(), request, length) : request;
    OtlpMetrics decoder = new OtlpMetrics(protobuf, listener);
    decoder.in.each(0, json ? protobuf.length : length, FIRST, decoder::resourceMetrics);
  }

  /** Reads OTLP/JSON: one request, an array of them, or one on each line. */
  public static void read(InputFile file, InputListener problems, MetricPoint.Listener listener) {
    file.readValues(parser -> value(parser, listener), problems);
  }

  private static void value(JsonParser parser, MetricPoint.Listener listener) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        value(parser, listener);
      }
    } else {
      byte[] request =
          OtlpJson.forFile(parser, 0, problem -> {}).document(MetricsData.getDescriptor());
      decode(request, request.length, false, listener);
    }
  }

  private void resourceMetrics(int end) {
    int from = in.position;
    resource = new HashMap<>();
    in.each(
        from, end, FIRST, last -> in.each(in.position, last, FIRST, to -> attribute(to, resource)));
    in.each(from, end, SECOND, scopeEnd -> in.each(in.position, scopeEnd, SECOND, this::metric));
  }

  private void metric(int end) {
    int from = in.position;
    name = "";
    in.each(from, end, FIRST, to -> name = cut(in.position, to));
    boolean wanted = listener.wants(name);
    in.position = from;
    while (in.position < end) {
      int tag = in.tag(end);
      switch (tag) {
        case GAUGE, SUM -> points(in.fieldEnd(end), wanted);
        case HISTOGRAM, EXPONENTIAL_HISTOGRAM, SUMMARY -> points(in.fieldEnd(end), false);
        default -> in.skip(tag, end);
      }
    }
  }

  private void points(int end, boolean wanted) {
    int from = in.position;
    boolean delta = wanted && isDelta(end);
    in.each(from, end, FIRST, wanted ? to -> point(to, delta) : to -> listener.ignored());
  }

  private boolean isDelta(int end) {
    while (in.position < end) {
      int tag = in.tag(end);
      if (tag == TEMPORALITY) {
        return in.varint(end) == 1;
      }
      in.skip(tag, end);
    }
    return false;
  }

  private void point(int end, boolean delta) {
    Map<String, String> labels = new HashMap<>();
    long startNs = 0;
    long timeNs = 0;
    double value = Double.NaN;
    boolean unrecorded = false;
    while (in.position < end) {
      int tag = in.tag(end);
      switch (tag) {
        case START -> startNs = in.fixed64(end);
        case TIME -> timeNs = in.fixed64(end);
        case AS_DOUBLE -> value = Double.longBitsToDouble(in.fixed64(end));
        case AS_INT -> value = (double) in.fixed64(end);
        case POINT_ATTRIBUTE -> attribute(in.fieldEnd(end), labels);
        case FLAGS -> unrecorded = (in.varint(end) & 1) != 0;
        default -> in.skip(tag, end);
      }
    }
    if (Math.max(labels.size(), resource.size()) > MetricPoint.MAX_LABELS) {
      listener.rejected(
          name, "it or its resource has over " + MetricPoint.MAX_LABELS + " attributes");
    } else {
      // A Collector marks a target that has gone with a point that has no recorded value.
      listener.point(
          new MetricPoint(
              name, resource, labels, startNs, timeNs, unrecorded ? Double.NaN : value, delta));
    }
  }

  /** Keeps one more than the limit, to show that it was passed. */
  private void attribute(int end, Map<String, String> into) {
    int from = in.position;
    String[] pair = {"", ""};
    in.each(from, end, FIRST, to -> pair[0] = cut(in.position, to));
    in.each(from, end, SECOND, to -> pair[1] = text(to));
    if (into.size() <= MetricPoint.MAX_LABELS) {
      into.put(pair[0], pair[1]);
    }
  }

  /** Empty for a list, a map or bytes. */
  private String text(int end) {
    return switch (in.position < end ? in.tag(end) : 0) {
      case FIRST -> cut(in.slice(end), in.position);
      case 2 << 3 | VARINT -> Boolean.toString(in.varint(end) != 0);
      case 3 << 3 | VARINT -> Long.toString(in.varint(end));
      case 4 << 3 | FIXED64 ->
          Double.toString(Double.longBitsToDouble(in.fixed64(end))).replaceFirst("\\.0$", "");
      default -> "";
    };
  }

  private String cut(int from, int to) {
    return in.string(from, Math.min(to, from + MAX_TEXT_BYTES));
  }
}
