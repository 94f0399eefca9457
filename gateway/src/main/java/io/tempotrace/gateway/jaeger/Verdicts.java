package io.tempotrace.gateway.jaeger;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.store.table.Rows;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the analysis says of the spans that an answer shows; the analysis itself is let go. */
final class Verdicts {
  /** The shifts take recorded times to corrected ones. */
  record Verdict(boolean critical, long criticalNs, long startShiftNs, long endShiftNs) {}

  private final Map<Long, Verdict> bySpan = new HashMap<>();
  private final List<String> warnings = new ArrayList<>();

  void add(Analysis analysis, Rows rows) {
    CausalGraph graph = analysis.graph();
    long[] criticalNs = new long[graph.size()];
    BitSet critical = new BitSet();
    for (PathSegment segment : analysis.path().segments()) {
      if (segment.kind() != PathSegment.Kind.UNOBSERVED) {
        critical.set(segment.span());
        criticalNs[segment.span()] += segment.durationNs();
      }
    }
    for (int i = 0; i < rows.size(); i++) {
      int index = graph.indexOf(rows.get(i, LongField.SPAN_ID));
      if (index != CausalGraph.NONE) {
        Span span = graph.span(index);
        bySpan.put(
            span.id(),
            new Verdict(
                critical.get(index),
                criticalNs[index],
                analysis.times().start(index) - span.startNs(),
                analysis.times().unclampedEnd(index) - span.endNs()));
      }
    }
    analysis.gaps().forEach(gap -> warn(gap.summary()));
  }

  void warn(String warning) {
    warnings.add(warning);
  }

  @Nullable Verdict of(long spanId) {
    return bySpan.get(spanId);
  }

  List<String> warnings() {
    return warnings;
  }
}
