package io.tempotrace.store.segment;

import io.tempotrace.core.batch.Needle;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.parquet.DamagedFileException;
import io.tempotrace.store.parquet.Footer;
import io.tempotrace.store.search.Matches;
import io.tempotrace.store.search.SegmentSearch;
import io.tempotrace.store.search.SpanFilter;
import io.tempotrace.store.table.AttributeFilter;
import io.tempotrace.store.table.SegmentReader;
import io.tempotrace.store.table.SegmentReader.Extent;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads one segment's file, and remembers its footer and whether it proved damaged. Thread-safe.
 */
public final class SegmentFile {
  private static final long RECHECK_NS = 60_000_000_000L;

  private interface Reading<T> {
    T from(SegmentReader reader) throws IOException;
  }

  private record Located(TraceId trace, List<Extent> extents) {}

  /** The groups that were searched for a text, and those that hold it. Guarded by itself. */
  private record Mentions(BitSet searched, BitSet found) {}

  private final Path path;
  private final Set<String> unusedColumns;
  private volatile SoftReference<@Nullable Footer> footer = new SoftReference<>(null);
  private volatile SoftReference<byte @Nullable []> filter = new SoftReference<>(null);
  private final Map<String, Mentions> mentionsByText = new ConcurrentHashMap<>();

  /** An analysis counts a trace's rows, reads them and searches them, one after the other. */
  private volatile @Nullable Located last;

  private volatile @Nullable String damage;
  private volatile long soundUntilNs = System.nanoTime();

  SegmentFile(Path path, Set<String> unusedColumns) {
    this.path = path;
    this.unusedColumns = unusedColumns;
  }

  /** As {@link SegmentReader#read}. Damage is remembered, and thrown. */
  public boolean read(
      @Nullable NavigableSet<TraceId> traces, Set<String> leftOut, SegmentReader.Sink sink)
      throws IOException {
    return reading(
        leftOut,
        reader ->
            (traces != null && traces.size() == 1)
                ? reader.read(traces.first(), locate(traces.first(), reader), sink)
                : reader.read(traces, sink));
  }

  /**
   * As {@link #read}, but a damaged file gives what it can, so that the others are still served.
   */
  public boolean readWhatIsSound(
      @Nullable NavigableSet<TraceId> traces, Set<String> leftOut, SegmentReader.Sink sink)
      throws IOException {
    try {
      return read(traces, leftOut, sink);
    } catch (DamagedFileException remembered) {
      return true;
    }
  }

  /** How many spans the trace has here; none if the file is damaged. */
  public long count(TraceId trace) throws IOException {
    try {
      return reading(
          Set.of(),
          reader ->
              locate(trace, reader).stream().mapToLong(each -> each.to() - each.from()).sum());
    } catch (DamagedFileException remembered) {
      return 0;
    }
  }

  /**
   * Whether the attributes of any of the trace's spans hold the text; not if the file is damaged.
   * The text must be one of a few constants, since what is learnt about it is kept.
   */
  public boolean mentions(TraceId trace, String text) throws IOException {
    Needle needle = new Needle(text);
    SegmentReader.TextTest holds = (bytes, at, length) -> needle.isIn(bytes, at, at + length);
    Mentions known =
        mentionsByText.computeIfAbsent(text, unused -> new Mentions(new BitSet(), new BitSet()));
    try {
      return reading(
          Set.of(),
          reader -> {
            for (Extent extent : locate(trace, reader)) {
              if (groupMentions(extent.group(), known, reader, holds)
                  && reader.anyAttributes(extent, holds)) {
                return true;
              }
            }
            return false;
          });
    } catch (DamagedFileException remembered) {
      return false;
    }
  }

  /** As {@link SegmentSearch#run}. Damage is remembered, and thrown. */
  public void search(SpanFilter wanted, Matches matches) throws IOException {
    try (SegmentSearch search = new SegmentSearch(path, footer(), wanted)) {
      search.run(matches);
    } catch (DamagedFileException e) {
      damage = e.getMessage();
      throw e;
    }
  }

  /** False means that no span has all these attributes, its resource's included. */
  public boolean mayHave(Map<String, String> attributes) {
    try {
      byte[] known = attributes.isEmpty() ? new byte[0] : filter.get();
      byte[] bits = known != null ? known : footer().readAttachment(path);
      if (known == null) {
        filter = new SoftReference<>(bits);
      }
      return attributes.entrySet().stream()
          .allMatch(each -> AttributeFilter.mayHave(bits, each.getKey(), each.getValue()));
    } catch (IOException e) {
      return true; // The search itself will meet it.
    }
  }

  /** What a read found wrong, or null. */
  public @Nullable String damage() {
    return damage;
  }

  /** Reads every page afresh, unless it was found sound a moment ago and is not suspected since. */
  public boolean isDamaged() throws IOException {
    if (damage != null || System.nanoTime() - soundUntilNs >= 0) {
      try (SegmentReader reader = new SegmentReader(path, Footer.read(path), Set.of())) {
        reader.check();
        soundUntilNs = System.nanoTime() + RECHECK_NS;
        damage = null;
      } catch (DamagedFileException e) {
        damage = e.getMessage();
      }
    }
    return damage != null;
  }

  private List<Extent> locate(TraceId trace, SegmentReader reader) throws IOException {
    Located known = last;
    if (known == null || !known.trace().equals(trace)) {
      known = new Located(trace, reader.locate(trace));
      last = known;
    }
    return known.extents();
  }

  /** Most groups lack the text, and one search of a group then answers for all its traces. */
  private boolean groupMentions(
      int group, Mentions known, SegmentReader reader, SegmentReader.TextTest holds)
      throws IOException {
    synchronized (known) {
      if (!known.searched().get(group)) {
        Extent whole = new Extent(group, 0, footer().groups().get(group).rows);
        known.found().set(group, reader.anyAttributes(whole, holds));
        known.searched().set(group);
      }
      return known.found().get(group);
    }
  }

  private <T> T reading(Set<String> leftOut, Reading<T> reading) throws IOException {
    Set<String> skipped = new HashSet<>(leftOut);
    skipped.addAll(unusedColumns);
    try (SegmentReader reader = new SegmentReader(path, footer(), skipped)) {
      return reading.from(reader);
    } catch (DamagedFileException e) {
      damage = e.getMessage();
      throw e;
    }
  }

  private Footer footer() throws IOException {
    Footer known = footer.get();
    if (known == null) {
      known = Footer.read(path);
      footer = new SoftReference<>(known);
    }
    return known;
  }
}
