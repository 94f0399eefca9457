package io.tempotrace.query.findings;

import io.tempotrace.core.span.Span;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Something that is wrong with a trace.
 *
 * @param kind what sort of its type it is, such as {@code drift} for a clock fault
 * @param ranks those at fault
 * @param nodes their hosts, or the hosts at fault
 * @param links the link at fault, or the candidates
 * @param costNs the time that the trace would save without it
 * @param figures the numbers behind the summary, by name
 */
public record Finding(
    Type type,
    String kind,
    List<Integer> ranks,
    List<String> nodes,
    List<String> links,
    long costNs,
    Confidence confidence,
    String summary,
    Map<String, Long> figures) {
  public Finding(
      Type type,
      String kind,
      List<Integer> ranks,
      List<String> nodes,
      long costNs,
      Confidence confidence,
      String summary,
      Map<String, Long> figures) {
    this(type, kind, ranks, nodes, List.of(), costNs, confidence, summary, figures);
  }

  /** The one rank at fault, the worst of a host's stragglers, or {@link Span#ABSENT}. */
  public int rank() {
    return ranks.size() == 1 || type == Type.STRAGGLER ? ranks.get(0) : Span.ABSENT;
  }

  public @Nullable String node() {
    return nodes.size() == 1 ? nodes.get(0) : null;
  }

  public @Nullable String link() {
    return links.size() == 1 ? links.get(0) : null;
  }

  public enum Type {
    STRAGGLER,
    UNEVEN_STAGE,
    UNEVEN_WORK,
    SLOW_LINK,
    PREEMPTION,
    HANG,
    SILENT_EXPORTER,
    CLOCK_FAULT,
    CLOCK_CONFLICT,
    WAN_CONGESTION,
    KV_TRANSFER_STALL,
    SLOW_UPLOAD,
    DECODE_SATURATION,
    SLOW_REMOTE,
    CONTEXT_DROPPED,
    GRANDMASTER_FAILOVER,
    /** Only in alerts, with the cause as its kind; an analysis has a diagnosis instead. */
    MISSED_OBJECTIVE
  }

  public static boolean anyHang(List<Finding> findings) {
    return findings.stream().anyMatch(finding -> finding.type() == Type.HANG);
  }
}
