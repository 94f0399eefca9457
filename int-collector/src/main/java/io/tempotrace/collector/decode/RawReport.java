package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.wire.Packet;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One report as read, before its sender has been checked and its times unwrapped. */
final class RawReport {
  final Report.Format format;

  /** Newest first, as on the wire. */
  final List<RawHop> hops = new ArrayList<>(4);

  @Nullable Flow flow;
  long packet;
  boolean dropped;
  boolean congested;
  int dropReason = Hop.ABSENT;

  RawReport(Report.Format format) {
    this.format = format;
  }

  void describe(Packet inner, Flow original) {
    flow = original;
    packet = inner.hash(original);
  }
}
