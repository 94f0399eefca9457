package io.tempotrace.store.table;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Select lists that leave out what a read does not need. Opening a column costs more than a row.
 */
public final class StoredColumns {
  private static final Set<TextField> DETAILS =
      EnumSet.of(
          TextField.ATTRIBUTES,
          TextField.ATTRIBUTE_TYPES,
          TextField.EVENTS,
          TextField.LINKS,
          TextField.RESOURCE,
          TextField.SCOPE,
          TextField.STATUS,
          TextField.STATUS_MESSAGE,
          TextField.TRACE_STATE);

  /** What analysis does without. */
  public static final Set<String> BESIDE_STRUCTURE =
      DETAILS.stream().map(Labels::of).collect(Collectors.toUnmodifiableSet());

  /** All but a span's ids and times. */
  public static final Set<String> BESIDE_KEYS = beside("span_id", "start_ns", "duration_ns");

  private StoredColumns() {}

  /** Every column but these. */
  public static Set<String> beside(String... wanted) {
    return Columns.NAMES.stream()
        .filter(name -> !List.of(wanted).contains(name))
        .collect(Collectors.toUnmodifiableSet());
  }

  /** The names of the columns that none of the rows sets. */
  public static Set<String> unusedIn(Rows rows) {
    List<LongField> longs = new ArrayList<>(Columns.LONGS);
    List<IntField> ints = new ArrayList<>(Columns.INTS);
    List<TextField> texts = new ArrayList<>(Columns.TEXTS);
    // Whole batches, which may hold more rows than these: that only errs towards reading a column.
    for (SpanBatch batch : rows.batches()) {
      longs.removeIf(batch::uses);
      ints.removeIf(batch::uses);
      texts.removeIf(batch::uses);
    }
    return Stream.of(longs, ints, texts)
        .flatMap(List::stream)
        .map(Labels::of)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  public static String all(Set<String> unused) {
    return without(unused.stream());
  }

  /** What analysis reads: no attributes, events or the like. */
  public static String structure(Set<String> unused) {
    return without(Stream.concat(unused.stream(), DETAILS.stream().map(Labels::of)));
  }

  private static String without(Stream<String> columns) {
    String names =
        columns.distinct().map(name -> "\"" + name + "\"").collect(Collectors.joining(", "));
    return names.isEmpty() ? "*" : "* EXCLUDE (" + names + ")";
  }
}
