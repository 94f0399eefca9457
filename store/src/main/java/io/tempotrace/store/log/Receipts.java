package io.tempotrace.store.log;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The requests of the last 15 minutes. A log record holds its own receipt; before a log file is
 * deleted, its receipts are saved to a small file. Guarded by the log's lock.
 */
final class Receipts {
  static final long WINDOW_MS = 15 * 60_000;

  /** A retry that has dropped out is still harmless: sealing keeps one copy of each span. */
  private static final int MAX_REMEMBERED = 400_000;

  private final Path directory;
  private final Map<Receipt, Long> arrivals = new LinkedHashMap<>();
  private final Map<Path, Long> newestByFile = new HashMap<>();

  Receipts(Path directory) throws IOException {
    this.directory = directory;
    DurableFiles.createDirectories(directory);
    for (Path file : DurableFiles.list(directory, "")) {
      newestByFile.put(file, 0L);
      LongBuffer saved = ByteBuffer.wrap(Files.readAllBytes(file)).asLongBuffer();
      while (saved.remaining() >= 3) {
        Receipt receipt = new Receipt(saved.get(), saved.get());
        long arrivalMs = saved.get();
        add(receipt, arrivalMs);
        newestByFile.merge(file, arrivalMs, Math::max);
      }
    }
  }

  boolean contains(Receipt receipt, long nowMs) {
    Long arrivalMs = arrivals.get(receipt);
    return arrivalMs != null && nowMs - arrivalMs <= WINDOW_MS;
  }

  void add(Receipt receipt, long arrivalMs) {
    arrivals.remove(receipt);
    arrivals.put(receipt, arrivalMs);
    if (arrivals.size() > MAX_REMEMBERED) {
      arrivals.remove(arrivals.keySet().iterator().next());
    }
  }

  void save(String name, List<Receipt> receipts) throws IOException {
    ByteBuffer out = ByteBuffer.allocate(receipts.size() * 3 * Long.BYTES);
    long newestMs = 0;
    for (Receipt receipt : receipts) {
      long arrivalMs = arrivals.getOrDefault(receipt, 0L);
      out.putLong(receipt.high()).putLong(receipt.low()).putLong(arrivalMs);
      newestMs = Math.max(newestMs, arrivalMs);
    }
    DurableFiles.replace(directory.resolve(name), out.array());
    newestByFile.put(directory.resolve(name), newestMs);
  }

  void expire(long nowMs) throws IOException {
    for (Iterator<Long> oldest = arrivals.values().iterator();
        oldest.hasNext() && nowMs - oldest.next() > WINDOW_MS; ) {
      oldest.remove();
    }
    for (Map.Entry<Path, Long> file : List.copyOf(newestByFile.entrySet())) {
      if (nowMs - file.getValue() > WINDOW_MS) {
        Files.deleteIfExists(file.getKey());
        newestByFile.remove(file.getKey());
      }
    }
  }

  void forget(long untilMs) throws IOException {
    if (arrivals.values().removeIf(arrivalMs -> arrivalMs <= untilMs)) {
      // A file that has later ones too goes whole, which is harmless.
      for (Path file : newestByFile.keySet()) {
        Files.deleteIfExists(file);
      }
      newestByFile.clear();
    }
  }
}
