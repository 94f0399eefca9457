package io.tempotrace.gateway.learning;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.svd.model.Example;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What the lines of one tenant's label files add up to, in whatever order they are read: a trace's
 * newest line holds. Only {@link #labels} may be used from several threads.
 */
final class LabelSet {
  /** The view {@code labels} orders alike. */
  private static final Comparator<LabelFile.Line> AGE =
      Comparator.comparingLong(LabelFile.Line::labelledNs)
          .thenComparing(line -> requireNonNullElse(line.cause(), ""));

  private record Newest(LabelFile.Line line, boolean own) {}

  final Map<TraceId, Label> labels = new ConcurrentHashMap<>();
  private final Map<TraceId, Newest> newest = new TreeMap<>();
  private final Set<TraceId> labelledElsewhere = new HashSet<>();
  private long lastNs;

  /** {@code own} says that the line is in this process's file. */
  void add(LabelFile.Line line, boolean own) {
    TraceId id = TraceId.parse(line.traceId());
    Example example =
        line.cause() == null
            ? null
            : new Example(Label.cause(line.cause()), Label.cause(line.byRules()), line.inputs());
    lastNs = Math.max(lastNs, line.labelledNs());
    if (!own && example != null) {
      labelledElsewhere.add(id);
    }
    Newest old = newest.get(id);
    if (old != null && AGE.compare(old.line(), line) > 0) {
      return;
    }
    newest.put(id, new Newest(example == null ? line : line.with(example.values()), own));
    if (example == null) {
      labels.remove(id);
    } else {
      labels.put(id, new Label(id, line.labelledNs(), example));
    }
  }

  long lastNs() {
    return lastNs;
  }

  /** The lines that this process's file must keep: a removal, while another file has the label. */
  List<LabelFile.Line> compact() {
    newest.keySet().removeIf(id -> !labels.containsKey(id) && !labelledElsewhere.contains(id));
    return newest.values().stream().filter(Newest::own).map(Newest::line).toList();
  }
}
