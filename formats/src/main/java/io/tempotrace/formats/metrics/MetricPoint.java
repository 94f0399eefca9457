package io.tempotrace.formats.metrics;

import java.util.Map;

/**
 * One number of one series, from OTLP or from a Prometheus endpoint.
 *
 * @param startNs when its counter or its interval began; 0 if that is not known
 * @param delta whether it counts only that interval
 */
public record MetricPoint(
    String name,
    Map<String, String> resource,
    Map<String, String> labels,
    long startNs,
    long timeNs,
    double value,
    boolean delta) {
  /** Of a point, and of its resource. */
  public static final int MAX_LABELS = 256;

  /** Takes what a decoder finds. */
  public interface Listener {
    /** The points of other metrics are only counted. */
    boolean wants(String name);

    void point(MetricPoint point);

    void ignored();

    void rejected(String name, String cause);
  }
}
