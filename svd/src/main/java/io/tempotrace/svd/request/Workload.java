package io.tempotrace.svd.request;

/**
 * The requests that are compared with one another. An unknown name is empty.
 *
 * @param service the one that ran the model, or else the root's
 */
public record Workload(int tenant, String service, String model) {}
