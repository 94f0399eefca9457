package io.tempotrace.store.results;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is kept of one analysis, as the rows of the views. Rows of one analysis share a version. */
public record TraceResult(
    Summary summary,
    List<FindingRow> findings,
    List<CollectiveRow> collectives,
    List<PathRow> path,
    List<IncidentRow> incidents) {
  public TraceResult(
      Summary summary,
      List<FindingRow> findings,
      List<CollectiveRow> collectives,
      List<PathRow> path) {
    this(summary, findings, collectives, path, List.of());
  }

  public record Summary(
      long version,
      int tenant,
      String traceId,
      String job,
      String name,
      long startNs,
      long durationNs,
      int spanCount,
      int openCount,
      boolean partial) {}

  public record FindingRow(
      long version,
      String type,
      String kind,
      @Nullable Integer rank,
      @Nullable String node,
      @Nullable String link,
      List<Integer> ranks,
      List<String> nodes,
      List<String> links,
      long costNs,
      String confidence,
      String summary) {}

  public record CollectiveRow(
      long version,
      String collectiveId,
      String opType,
      int members,
      @Nullable Integer lastRank,
      @Nullable String lastNode,
      long startNs,
      long waitNs,
      long transferNs,
      long preemptedNs) {}

  public record PathRow(
      long version,
      int step,
      @Nullable String spanId,
      String name,
      String service,
      @Nullable String node,
      @Nullable Integer rank,
      String kind,
      long startNs,
      long durationNs,
      boolean trusted) {}

  /** The numbers by phase are each one's excess over its baseline. */
  public record IncidentRow(
      long version,
      String service,
      String model,
      long startNs,
      String objective,
      long limitNs,
      long observedNs,
      String cause,
      String decidedBy,
      List<String> contributing,
      long costNs,
      String summary,
      long queueNs,
      long prefillNs,
      long decodeNs,
      long networkNs,
      long preemptionNs,
      long coTenantNs,
      long unobservedNs,
      @Nullable Integer preemptedBy) {}
}
