/** The paper's TADC: the delay between two hosts at a given time, and how well it is known. */
package io.tempotrace.collector.tadc;
