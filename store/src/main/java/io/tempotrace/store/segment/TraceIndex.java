package io.tempotrace.store.segment;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.table.Rows;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** The sorted fingerprints of the traces in a segment or a batch. A match is almost always true. */
public final class TraceIndex {
  private final LongBuffer fingerprints;

  private TraceIndex(LongBuffer fingerprints) {
    this.fingerprints = fingerprints;
  }

  public static TraceIndex of(Rows rows) {
    LongArrayList found = new LongArrayList();
    for (int i = 0; i < rows.size(); i++) {
      long fingerprint =
          TraceId.fingerprint(rows.get(i, LongField.TRACE_HIGH), rows.get(i, LongField.TRACE_LOW));
      if (found.isEmpty() || found.getLong(found.size() - 1) != fingerprint) {
        found.add(fingerprint);
      }
    }
    return of(found.toLongArray());
  }

  public static TraceIndex union(List<TraceIndex> indexes) {
    return of(
        indexes.stream()
            .flatMapToLong(index -> IntStream.range(0, index.size()).mapToLong(index::get))
            .toArray());
  }

  static TraceIndex of(long[] unsorted) {
    Arrays.sort(unsorted);
    return new TraceIndex(
        LongBuffer.wrap(
            IntStream.range(0, unsorted.length)
                .filter(i -> i == 0 || unsorted[i] != unsorted[i - 1])
                .mapToLong(i -> unsorted[i])
                .toArray()));
  }

  /** Maps a file, so that a store of many traces costs no heap. Null if it is absent or damaged. */
  static @Nullable TraceIndex open(Path file) throws IOException {
    if (!Files.exists(file) || Files.size(file) < Long.BYTES) {
      return null;
    }
    try (FileChannel channel = FileChannel.open(file)) {
      ByteBuffer bytes =
          channel.size() <= 4096
              ? ByteBuffer.wrap(Files.readAllBytes(file))
              : channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size());
      ByteBuffer body = bytes.slice(Long.BYTES, bytes.limit() - Long.BYTES);
      return bytes.getLong(0) == checksum(body) ? new TraceIndex(body.asLongBuffer()) : null;
    }
  }

  void write(Path file) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate((size() + 1) * Long.BYTES);
    ByteBuffer body = bytes.slice(Long.BYTES, size() * Long.BYTES);
    body.asLongBuffer().put(fingerprints.duplicate());
    // Not synced: a damaged index is rebuilt from its segment.
    Files.write(file, bytes.putLong(0, checksum(body)).array());
  }

  public boolean contains(long fingerprint) {
    int count = Sorted.countAtMost(size(), fingerprints::get, fingerprint);
    return count > 0 && get(count - 1) == fingerprint;
  }

  /** The fingerprints that both have. */
  public LongOpenHashSet shared(TraceIndex other) {
    LongOpenHashSet shared = new LongOpenHashSet();
    TraceIndex small = size() <= other.size() ? this : other;
    TraceIndex large = size() <= other.size() ? other : this;
    boolean similar = large.size() / 16 < small.size();
    for (int i = 0, j = 0; i < small.size(); i++) {
      long fingerprint = small.get(i);
      while (similar && j < large.size() - 1 && large.get(j) < fingerprint) {
        j++;
      }
      if (similar ? large.get(j) == fingerprint : large.contains(fingerprint)) {
        shared.add(fingerprint);
      }
    }
    return shared;
  }

  private int size() {
    return fingerprints.limit();
  }

  private long get(int index) {
    return fingerprints.get(index);
  }

  private static long checksum(ByteBuffer body) {
    CRC32C crc = new CRC32C();
    crc.update(body.duplicate());
    return crc.getValue();
  }

  long bytes() {
    return (size() + 1L) * Long.BYTES;
  }
}
