package io.tempotrace.store.search;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.parquet.ColumnType;
import io.tempotrace.store.parquet.Footer;
import io.tempotrace.store.parquet.ParquetReader;
import io.tempotrace.store.table.SegmentReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/**
 * Finds a segment's spans that meet a filter. It narrows each slice down by its cheap columns
 * first, and so opens only the pages of attributes that could still matter. For one thread.
 */
public final class SegmentSearch implements AutoCloseable {

  private final Footer footer;
  private final ParquetReader file;
  private final SpanFilter filter;

  public SegmentSearch(Path path, Footer footer, SpanFilter filter) throws IOException {
    this.footer = footer;
    this.file = new ParquetReader(path);
    this.filter = filter;
  }

  public void run(Matches matches) throws IOException {
    // A large trace lies in order of time, so its last rows raise the floor most.
    for (int i = footer.groups().size() - 1; i >= 0; i--) {
      Footer.Group slice = footer.groups().get(i);
      long floorNs = matches.floorNs();
      long[] starts = new long[slice.rows];
      BitSet rows = new BitSet(slice.rows);
      numbers(
          slice,
          LongField.START_NS,
          0,
          slice.rows,
          (row, startNs) -> {
            starts[row] = startNs;
            if (startNs >= floorNs && filter.allowsStart(startNs)) {
              rows.set(row);
            }
          });
      narrow(slice, rows);
      if (!rows.isEmpty()) {
        report(slice, rows, starts, matches);
      }
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private void narrow(Footer.Group slice, BitSet rows) throws IOException {
    if (!rows.isEmpty()
        && (filter.minDurationNs() > -Long.MAX_VALUE || filter.maxDurationNs() < Long.MAX_VALUE)) {
      numbers(
          slice,
          LongField.DURATION_NS,
          rows.nextSetBit(0),
          rows.length(),
          (row, durationNs) -> {
            if (!filter.allowsDuration(durationNs)) {
              rows.clear(row);
            }
          });
    }
    for (SpanFilter.Column column : filter.columns()) {
      if (column.orNull()) {
        rows.andNot(
            passing(
                slice,
                column.field(),
                rows,
                (bytes, offset, length) -> !column.allows(bytes, offset, length)));
      } else {
        rows.and(passing(slice, column.field(), rows, column::allows));
      }
    }
    for (AttributeMatch attribute : filter.attributes()) {
      BitSet inResource = passing(slice, TextField.RESOURCE, rows, attribute::inResource);
      rows.andNot(inResource);
      rows.and(passing(slice, TextField.ATTRIBUTES, rows, attribute::inAttributes));
      rows.or(inResource);
    }
  }

  /** Those of the rows that have a text which passes. A dictionary's entries are tested once. */
  private BitSet passing(
      Footer.Group slice, TextField field, BitSet rows, SegmentReader.TextTest test)
      throws IOException {
    BitSet passed = new BitSet();
    BitSet tested = new BitSet();
    BitSet good = new BitSet();
    file.texts(
        slice,
        column(field),
        rows,
        (row, entry, bytes, offset, length) -> {
          if (entry >= 0 && !tested.get(entry)) {
            tested.set(entry);
            good.set(entry, test.passes(bytes, offset, length));
          }
          if (entry >= 0 ? good.get(entry) : test.passes(bytes, offset, length)) {
            passed.set(row);
          }
        });
    return passed;
  }

  private void report(Footer.Group slice, BitSet rows, long[] starts, Matches matches)
      throws IOException {
    long[] spanIds = new long[rows.length()];
    TraceId[] traces = new TraceId[rows.length()];
    Map<Integer, TraceId> byEntry = new HashMap<>();
    numbers(
        slice,
        LongField.SPAN_ID,
        rows.nextSetBit(0),
        rows.length(),
        (row, id) -> spanIds[row] = id);
    file.texts(
        slice,
        0,
        rows,
        (row, entry, bytes, offset, length) -> {
          TraceId known = entry < 0 ? null : byEntry.get(entry);
          traces[row] =
              known != null ? known : TraceId.parse(new String(bytes, offset, length, US_ASCII));
          byEntry.put(entry, traces[row]);
        });
    // Outside the reader, which would take a cancellation for damage.
    for (int row = rows.length(); (row = rows.previousSetBit(row - 1)) >= 0; ) {
      matches.add(traces[row], spanIds[row], starts[row]);
    }
  }

  private void numbers(
      Footer.Group slice, LongField field, int from, int to, ParquetReader.NumberSink sink)
      throws IOException {
    file.numbers(slice, column(field), ColumnType.INT64, from, to, sink);
  }

  private int column(Enum<?> field) {
    return footer.columns().indexOf(Labels.of(field));
  }
}
