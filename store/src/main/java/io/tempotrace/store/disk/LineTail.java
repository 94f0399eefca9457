package io.tempotrace.store.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Predicate;

/** Follows a file to which another process appends lines, each led by a newline. One thread. */
public final class LineTail {
  private final Path file;
  private String stamp = "";

  /** The last line so far, as bytes: it may be half written, and it shows a rewritten file. */
  private byte[] last = new byte[0];

  private long lastAt;
  private boolean lastTaken;

  public LineTail(Path file) {
    this.file = file;
  }

  /**
   * Offers each new line to {@code take}, which says whether it was whole. The last line is offered
   * again until it is.
   *
   * @return false, with nothing offered, if the file was rewritten or deleted; use a new tail then
   */
  public boolean read(Predicate<String> take) throws IOException {
    String now = SharedFiles.stamp(file);
    if (now.equals(stamp)) {
      return true;
    }
    try (FileChannel channel = FileChannel.open(file)) {
      InputStream in = java.nio.channels.Channels.newInputStream(channel.position(lastAt));
      if (!Arrays.equals(in.readNBytes(last.length), last)) {
        return false;
      }
      ByteArrayOutputStream line = new ByteArrayOutputStream();
      line.writeBytes(last);
      byte[] block = new byte[1 << 16];
      for (int length; (length = in.read(block)) > 0; ) {
        int from = 0;
        for (int at = 0; at < length; at++) {
          if (block[at] == '\n') {
            line.write(block, from, at - from);
            offer(line, take);
            lastAt += line.size() + 1;
            last = new byte[0];
            lastTaken = false;
            line.reset();
            from = at + 1;
          }
        }
        line.write(block, from, length - from);
      }
      offer(line, take);
      last = line.toByteArray();
      stamp = now;
      return true;
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  private void offer(ByteArrayOutputStream line, Predicate<String> take) {
    lastTaken = lastTaken || (line.size() > 0 && take.test(line.toString(UTF_8)));
  }
}
