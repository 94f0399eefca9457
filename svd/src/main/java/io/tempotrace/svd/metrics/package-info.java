/** Engines' and GPUs' metrics in memory, and their join to requests by node and time. */
package io.tempotrace.svd.metrics;
