package io.tempotrace.query.clock;

import java.util.List;

/** Edges between these nodes that no offsets can satisfy, and the collectives among them. */
public record ClockConflict(List<String> nodes, List<String> collectives) {}
