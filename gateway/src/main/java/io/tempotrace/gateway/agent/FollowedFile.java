package io.tempotrace.gateway.agent;

import io.tempotrace.formats.clocklog.ClockLogParser;
import io.tempotrace.formats.clocklog.LineSplitter;
import io.tempotrace.formats.clocklog.LogEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A log file, followed by name through rotation and truncation. */
public final class FollowedFile implements Source {
  private static final long MAX_BACKLOG_BYTES = 4 << 20;
  private static final int MARK_BYTES = 64;

  private final Path path;
  private final List<LogEntry> entries = new ArrayList<>();
  private final LineSplitter lines = new LineSplitter(new ClockLogParser(entries::add)::line);
  private final ByteBuffer buffer = ByteBuffer.allocate(64 << 10);
  private @Nullable FileChannel channel;
  private @Nullable Object identity;
  private ByteBuffer mark = ByteBuffer.allocate(0);
  private long position;
  private boolean started;

  public FollowedFile(Path path) {
    this.path = path;
  }

  @Override
  public String name() {
    return path.toString();
  }

  @Override
  public long pauseMillis() {
    return 100;
  }

  @Override
  public boolean read(Listener listener) throws IOException {
    boolean backlog = !started;
    // First the old file to its end: the daemon writes there until it is told to reopen.
    if (channel != null) {
      drain(channel, listener, false);
    }
    Object current = Files.readAttributes(path, BasicFileAttributes.class).fileKey();
    if (channel == null || !Objects.equals(current, identity)) {
      FileChannel opened = FileChannel.open(path);
      if (channel != null) {
        channel.close();
      }
      channel = opened;
      identity = current;
      started = true;
      restart(opened);
      drain(opened, listener, backlog);
    }
    return true;
  }

  private void drain(FileChannel file, Listener listener, boolean backlog) throws IOException {
    // A truncated file may have grown past our position again, so its size does not tell.
    if (!mark.equals(bytesBeforePosition(file))) {
      restart(file);
    }
    for (int count; (count = file.read(buffer.clear(), position)) > 0; position += count) {
      lines.add(buffer.array(), count);
      entries.forEach(entry -> listener.entry(entry, backlog));
      entries.clear();
    }
    mark = bytesBeforePosition(file);
  }

  private void restart(FileChannel file) throws IOException {
    lines.discard();
    position = Math.max(0, file.size() - MAX_BACKLOG_BYTES);
    mark = bytesBeforePosition(file);
  }

  private ByteBuffer bytesBeforePosition(FileChannel file) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate((int) Math.min(MARK_BYTES, position));
    file.read(bytes, position - bytes.capacity());
    return bytes.flip();
  }
}
