package io.tempotrace.store.partition;

import io.tempotrace.store.table.Rows;
import org.jspecify.annotations.Nullable;

/**
 * Some spans of a trace, by start time.
 *
 * @param spanCount of the whole trace
 * @param next null on the last page
 */
public record TracePage(Rows rows, long spanCount, @Nullable PageStart next) {}
