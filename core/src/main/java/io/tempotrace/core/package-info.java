/** The vocabulary that every other module shares: spans, tt-ext and clocks. No I/O. */
package io.tempotrace.core;
