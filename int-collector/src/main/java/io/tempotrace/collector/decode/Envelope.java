package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One datagram as read so far. What was read before a malformed part stays in it. */
final class Envelope {
  final List<RawReport> reports = new ArrayList<>(2);
  Report.@Nullable Format format;
  long nodeId = Hop.ABSENT;
  int hwId = Hop.ABSENT;
  long sequence = Hop.ABSENT;

  /** The reports and samples that were read, whether or not they told of a hop. */
  int count;

  void from(Report.Format kind, long node, int part, long number) {
    format = kind;
    nodeId = node;
    hwId = part;
    sequence = number;
  }
}
