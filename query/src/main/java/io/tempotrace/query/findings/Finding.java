package io.tempotrace.query.findings;

import java.util.List;
import java.util.Map;

/**
 * Something that is wrong with a trace.
 *
 * @param kind what sort of its type it is, such as {@code drift} for a clock fault
 * @param ranks those at fault
 * @param nodes their hosts, or the hosts at fault
 * @param costNs the time that the trace would save without it
 * @param figures the numbers behind the summary, by name
 */
public record Finding(
    Type type,
    String kind,
    List<Integer> ranks,
    List<String> nodes,
    long costNs,
    Confidence confidence,
    String summary,
    Map<String, Long> figures) {
  public enum Type {
    STRAGGLER,
    UNEVEN_STAGE,
    UNEVEN_WORK,
    SLOW_LINK,
    PREEMPTION,
    HANG,
    SILENT_EXPORTER,
    CLOCK_FAULT,
    CLOCK_CONFLICT
  }
}
