package io.tempotrace.gateway.agent;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.health.BoundPage;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The file that holds a {@link BoundPage}. It is written in place, so a mapping outlives us. */
public final class BoundFile implements Closeable {
  public static final Path DEFAULT = Path.of("/run/tempotrace/clock");

  private final FileChannel channel;
  private final BoundPage page;

  private BoundFile(FileChannel channel, BoundPage page) {
    this.channel = channel;
    this.page = page;
  }

  /** Maps the file for reading. */
  public static BoundPage map(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      if (channel.size() < BoundPage.BYTES) {
        throw new IOException("it is not a clock agent's file");
      }
      return new BoundPage(channel.map(FileChannel.MapMode.READ_ONLY, 0, BoundPage.BYTES));
    }
  }

  /** Opens the file as its only writer. */
  public static BoundFile create(Path path) throws IOException {
    Path folder = path.toAbsolutePath().getParent();
    if (folder != null && !Files.exists(folder)) {
      Files.createDirectories(folder);
    }
    FileChannel channel = FileChannel.open(path, CREATE, READ, WRITE);
    try {
      if (!lock(channel)) {
        throw new IOException("another agent is writing it");
      }
      long size = channel.size();
      if (size == 0 || size == BoundPage.BYTES) {
        BoundPage page =
            new BoundPage(channel.map(FileChannel.MapMode.READ_WRITE, 0, BoundPage.BYTES));
        if (page.isOursOrBlank()) {
          return new BoundFile(channel, page);
        }
      }
      throw new IOException("it holds something else, and is left as it is");
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  private static boolean lock(FileChannel channel) throws IOException {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException e) {
      return false;
    }
  }

  void publish(ClockSample sample, long monotonicNs) {
    page.write(sample, monotonicNs);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
