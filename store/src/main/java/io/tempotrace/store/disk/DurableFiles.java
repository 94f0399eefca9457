package io.tempotrace.store.disk;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** File changes that survive a power cut. */
public final class DurableFiles {
  private DurableFiles() {}

  /** After a crash the file has either its old content or all of the new. */
  public static void replace(Path file, byte[] content) throws IOException {
    Path temporary = file.resolveSibling(file.getFileName() + ".tmp");
    Files.write(temporary, content);
    publish(temporary, file);
  }

  /** As {@link #replace}, for a file that other processes may be replacing too. */
  public static void replaceShared(Path file, byte[] content) throws IOException {
    Path temporary = file.resolveSibling(file.getFileName() + "." + UUID.randomUUID() + ".tmp");
    try {
      Files.write(temporary, content);
      publish(temporary, file);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  public static void publish(Path temporary, Path file) throws IOException {
    sync(temporary);
    Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    sync(parentOf(file));
  }

  public static void createDirectories(Path directory) throws IOException {
    if (!Files.isDirectory(directory)) {
      createDirectories(parentOf(directory));
      Files.createDirectories(directory);
      sync(parentOf(directory));
    }
  }

  public static void sync(Path fileOrDirectory) throws IOException {
    try (FileChannel channel = FileChannel.open(fileOrDirectory, StandardOpenOption.READ)) {
      channel.force(true);
    }
  }

  /** The entries whose names end so, in name order; none if the directory is absent. */
  public static List<Path> list(Path directory, String suffix) throws IOException {
    if (!Files.isDirectory(directory)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.filter(entry -> entry.toString().endsWith(suffix)).sorted().toList();
    }
  }

  /** Of a file, or of all files under a folder; those that vanish meanwhile count for nothing. */
  public static long size(Path path) throws IOException {
    try {
      long bytes = 0;
      if (!Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
        return Files.size(path);
      }
      for (Path entry : list(path, "")) {
        bytes += size(entry);
      }
      return bytes;
    } catch (NoSuchFileException | AccessDeniedException e) {
      return 0;
    }
  }

  /** Follows no link. */
  public static void deleteTree(Path path) throws IOException {
    if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
      for (Path entry : list(path, "")) {
        deleteTree(entry);
      }
    }
    Files.deleteIfExists(path);
  }

  public static void deleteTreeQuietly(Path path) {
    try {
      deleteTree(path);
    } catch (IOException e) {
      LoggerFactory.getLogger(DurableFiles.class).warn("cannot delete {}: {}", path, e.toString());
    }
  }

  public static Path parentOf(Path path) {
    return requireNonNull(path.toAbsolutePath().getParent());
  }

  /** A new private folder off the data directory's disk, for when that is full. */
  public static Path spareFolder() throws IOException {
    Path memory = Path.of("/dev/shm");
    return (Files.isWritable(memory)
            ? Files.createTempDirectory(memory, "tempotrace")
            : Files.createTempDirectory("tempotrace"))
        .toRealPath();
  }
}
