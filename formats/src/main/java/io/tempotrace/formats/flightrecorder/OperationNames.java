package io.tempotrace.formats.flightrecorder;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What an entry's name says, as in {@code nccl:_all_gather_base} or {@code nccl:recv 0<-3}. */
final class OperationNames {
  private static final Pattern ENDS = Pattern.compile(" (\\d{1,7}) ?(?:->|<-) ?(\\d{1,7})$");

  private OperationNames() {}

  static CollectiveOp op(String name) {
    String letters =
        name.substring(name.indexOf(':') + 1).toLowerCase(Locale.ROOT).replace("_", "");
    // Declared order puts reduce_scatter before reduce.
    for (CollectiveOp op : CollectiveOp.values()) {
      if (letters.startsWith(Labels.of(op).replace("_", ""))) {
        return op;
      }
    }
    return CollectiveOp.OTHER;
  }

  /** The other end as a rank of the job. The name gives both ends as positions in the group. */
  static int peer(String name, int rank, List<Integer> members) {
    if (members.size() == 2) {
      return members.get(members.get(0) == rank ? 1 : 0);
    }
    Matcher ends = ENDS.matcher(name);
    if (!ends.find()) {
      return Span.ABSENT;
    }
    int own = Integer.parseInt(ends.group(1));
    int other = Integer.parseInt(ends.group(2));
    return Math.max(own, other) < members.size() && members.get(own) == rank
        ? members.get(other)
        : Span.ABSENT;
  }
}
