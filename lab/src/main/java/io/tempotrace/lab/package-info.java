/**
 * The load generator, the cluster simulator and the benchmarks. The product never depends on it.
 */
package io.tempotrace.lab;
