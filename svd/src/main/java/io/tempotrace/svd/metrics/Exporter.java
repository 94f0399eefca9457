package io.tempotrace.svd.metrics;

/**
 * One model's server, or one GPU. An unknown name is empty.
 *
 * @param instance what tells it from the others on its node: an address, or a GPU's number
 */
public record Exporter(String node, String service, String instance, String model) {}
