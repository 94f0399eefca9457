package io.tempotrace.core.span;

import java.util.List;

/** The spans of one trace, each id once, in any order. */
public record Trace(int tenant, TraceId id, List<Span> spans) {}
