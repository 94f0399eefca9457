package io.tempotrace.svd.metrics;

/**
 * One reading.
 *
 * @param labels what tells its series from the exporter's others of this metric
 * @param startNs when its counter or its interval began; 0 if that is not known
 * @param delta whether a counter's value is of that interval alone
 */
public record MetricSample(
    Exporter exporter,
    Metric metric,
    String labels,
    long startNs,
    long timeNs,
    double value,
    boolean delta) {}
