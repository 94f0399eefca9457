/** Turns switches' telemetry into hops, and hops into the delay of each path. No I/O. */
package io.tempotrace.collector;
