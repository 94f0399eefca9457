package io.tempotrace.store.log;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.store.disk.DurableFiles;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The append-only files that make a request durable before it is acknowledged. Thread-safe. */
public final class AppendLog implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(AppendLog.class);
  private static final long FILE_BYTES = 64 << 20;

  /** A request that waits to be written. */
  public record Entry(Receipt receipt, SpanBatch batch) {}

  private static final class LogFile {
    final Path path;
    final List<Receipt> receipts = new ArrayList<>();
    long lastSequence;
    long bytes;

    LogFile(Path path) {
      this.path = path;
    }
  }

  private final Path directory;
  private final Receipts receipts;
  private final Deque<LogFile> files = new ArrayDeque<>();
  private final ByteBuffer buffer =
      ByteBuffer.allocateDirect(8 << 20).order(ByteOrder.LITTLE_ENDIAN);
  private @Nullable FileChannel active;
  private long lastSequence;

  /**
   * Opens the log and replays what it holds.
   *
   * @param sealedSequence the highest number in use, which an emptied log no longer shows
   */
  public AppendLog(
      Path directory, Path receiptDirectory, long sealedSequence, Consumer<LogRecord> replay)
      throws IOException {
    this.directory = directory;
    this.receipts = new Receipts(receiptDirectory);
    this.lastSequence = sealedSequence;
    DurableFiles.createDirectories(directory);
    for (Path path : DurableFiles.list(directory, ".log")) {
      recover(path, replay);
    }
  }

  /**
   * Writes the entries with one fsync, leaving out those seen in the last 15 minutes.
   *
   * @return the record of each entry, or empty for a repeat
   */
  public synchronized List<Optional<LogRecord>> append(List<Entry> entries, long nowMs)
      throws IOException {
    List<Optional<LogRecord>> results = new ArrayList<>();
    Set<Receipt> inGroup = new HashSet<>();
    for (Entry entry : entries) {
      boolean repeat = receipts.contains(entry.receipt(), nowMs) || !inGroup.add(entry.receipt());
      results.add(
          repeat
              ? Optional.empty()
              : Optional.of(new LogRecord(++lastSequence, nowMs, entry.receipt(), entry.batch())));
    }
    List<LogRecord> records = results.stream().flatMap(Optional::stream).toList();
    if (!records.isEmpty()) {
      write(records);
    }
    return results;
  }

  /** Deletes the files whose records all have a sequence number of at most this. */
  public synchronized void trim(long sealedSequence, long nowMs) throws IOException {
    while (!files.isEmpty() && files.getFirst().lastSequence <= sealedSequence) {
      if (files.size() == 1) {
        close();
      }
      LogFile file = files.getFirst();
      if (!file.receipts.isEmpty()) {
        receipts.save(file.path.getFileName().toString().replace(".log", ".bin"), file.receipts);
      }
      Files.deleteIfExists(file.path);
      files.removeFirst();
    }
    receipts.expire(nowMs);
  }

  /** Forgets the requests that came until then, so that they are taken if they come again. */
  public synchronized void forgetReceipts(long untilMs) throws IOException {
    receipts.forget(untilMs);
  }

  synchronized boolean isEmpty() {
    return files.isEmpty();
  }

  /** The oldest file, to which nothing more will be written; null if there is none. */
  synchronized @Nullable Path closeOldest() throws IOException {
    if (files.size() == 1) {
      close();
    }
    return files.isEmpty() ? null : files.getFirst().path;
  }

  synchronized void deleteOldest() throws IOException {
    Files.deleteIfExists(files.getFirst().path);
    files.removeFirst();
  }

  /** Closes the current file; the next append starts another. */
  @Override
  public synchronized void close() throws IOException {
    FileChannel closing = active;
    active = null;
    if (closing != null) {
      closing.close();
    }
  }

  private void write(List<LogRecord> records) throws IOException {
    FileChannel channel = active != null ? active : startFile(records.get(0).sequence());
    LogFile file = files.getLast();
    try {
      buffer.clear();
      for (LogRecord record : records) {
        stage(record, channel);
      }
      drain(channel);
      channel.force(false);
    } catch (IOException e) {
      abandon(channel, file, e);
      throw e;
    }
    file.bytes = channel.position();
    records.forEach(record -> remember(file, record));
    if (file.bytes >= FILE_BYTES) {
      close();
    }
  }

  private void stage(LogRecord record, FileChannel channel) throws IOException {
    if (record.encodedBytes() > buffer.remaining()) {
      drain(channel);
    }
    if (record.encodedBytes() <= buffer.remaining()) {
      record.encode(buffer);
      return;
    }
    ByteBuffer large = ByteBuffer.allocate(record.encodedBytes()).order(ByteOrder.LITTLE_ENDIAN);
    record.encode(large);
    for (int at = 0; at < large.capacity(); at += buffer.capacity()) {
      buffer.put(large.array(), at, Math.min(buffer.capacity(), large.capacity() - at));
      drain(channel);
    }
  }

  private void drain(FileChannel channel) throws IOException {
    for (buffer.flip(); buffer.hasRemaining(); ) {
      channel.write(buffer);
    }
    buffer.clear();
  }

  /** After a failed write or fsync the file's tail is unknown, so nothing more goes into it. */
  private void abandon(FileChannel channel, LogFile file, IOException failure) {
    active = null;
    try (channel) {
      channel.truncate(file.bytes);
      if (file.bytes == 0) {
        Files.delete(file.path);
        files.removeLast();
      }
    } catch (IOException e) {
      failure.addSuppressed(e);
    }
  }

  private FileChannel startFile(long firstSequence) throws IOException {
    Path path = directory.resolve(SpanIds.toHex(firstSequence) + ".log");
    FileChannel channel =
        FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    files.addLast(new LogFile(path));
    try {
      DurableFiles.sync(directory);
    } catch (IOException e) {
      abandon(channel, files.getLast(), e);
      throw e;
    }
    active = channel;
    return channel;
  }

  private void recover(Path path, Consumer<LogRecord> replay) throws IOException {
    // A killed process may have written records without syncing them, and a retry will now be told
    // that they are safe.
    DurableFiles.sync(path);
    LogFile file = new LogFile(path);
    read(
        path,
        record -> {
          remember(file, record);
          replay.accept(record);
        });
    if (file.receipts.isEmpty()) {
      Files.delete(path);
    } else {
      files.addLast(file);
    }
  }

  /** Gives every sound record, and reports the rest. */
  static void read(Path path, Consumer<LogRecord> replay) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(path)).order(ByteOrder.LITTLE_ENDIAN);
    int soundUpTo = 0;
    long damagedBytes = 0;
    for (int offset = 0; offset < bytes.limit(); ) {
      LogRecord record = LogRecord.decode(bytes, offset);
      if (record == null) {
        offset++;
        continue;
      }
      damagedBytes += offset - soundUpTo;
      offset += record.encodedBytes();
      soundUpTo = offset;
      replay.accept(record);
    }
    if (damagedBytes > 0) {
      Path copy = path.resolveSibling(path.getFileName() + ".damaged");
      Files.copy(path, copy, StandardCopyOption.REPLACE_EXISTING);
      LOG.error(
          "{}: {} bytes are damaged and their spans are missing; the file is kept as {}",
          path,
          damagedBytes,
          copy);
    }
    if (soundUpTo < bytes.limit()) {
      LOG.warn(
          "{}: ignored {} bytes of a write that did not finish", path, bytes.limit() - soundUpTo);
    }
  }

  private void remember(LogFile file, LogRecord record) {
    file.lastSequence = record.sequence();
    file.receipts.add(record.receipt());
    receipts.add(record.receipt(), record.arrivalMs());
    lastSequence = Math.max(lastSequence, record.sequence());
  }
}
