package io.tempotrace.store.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** A store's folder, checked for its format version and locked against a second process. */
public final class DataDirectory implements Closeable {
  public static final int FORMAT_VERSION = 1;

  private static final String FORMAT_PREFIX = "tempotrace-data ";

  /** Closing any channel to a file drops the process's lock on it, so we never open it twice. */
  private static final Set<Path> OPEN_HERE = ConcurrentHashMap.newKeySet();

  private final Path root;
  private final FileChannel lock;

  private DataDirectory(Path root, FileChannel lock) {
    this.root = root;
    this.lock = lock;
  }

  public static DataDirectory open(Path path) throws IOException {
    if (Files.exists(path) && !Files.isDirectory(path)) {
      throw new StoreException(path + " is a file; the data directory must be a folder");
    }
    DurableFiles.createDirectories(path);
    Path root = path.toRealPath();
    checkFormat(root);
    if (!OPEN_HERE.add(root)) {
      throw inUse(root);
    }
    try {
      return lock(root);
    } catch (IOException | StoreException e) {
      OPEN_HERE.remove(root);
      throw e;
    }
  }

  public Path resolve(String name) {
    return root.resolve(name);
  }

  @Override
  public void close() throws IOException {
    lock.close();
    OPEN_HERE.remove(root);
  }

  private static DataDirectory lock(Path root) throws IOException {
    FileChannel channel =
        FileChannel.open(root.resolve("LOCK"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (channel.tryLock() == null) {
        throw inUse(root);
      }
      if (!Files.exists(root.resolve("FORMAT"))) {
        DurableFiles.replace(
            root.resolve("FORMAT"), (FORMAT_PREFIX + FORMAT_VERSION + "\n").getBytes(UTF_8));
      }
      return new DataDirectory(root, channel);
    } catch (IOException | StoreException e) {
      channel.close();
      throw e;
    }
  }

  private static void checkFormat(Path root) throws IOException {
    Path file = root.resolve("FORMAT");
    if (Files.exists(file)) {
      String format = new String(Files.readAllBytes(file), UTF_8).strip();
      if (format.startsWith("tempotrace-shared ")) {
        throw new StoreException(
            root
                + " is a cluster's shared directory; name it in cluster.shared, and give --data a folder of its own");
      } else if (!format.equals(FORMAT_PREFIX + FORMAT_VERSION)) {
        throw new StoreException(
            "%s says \"%.40s\", but this release reads format %d; use the release that wrote it, or a later one"
                .formatted(file, format, FORMAT_VERSION));
      }
    } else if (Stream.of("log", "segments", "receipts", "scratch")
        .anyMatch(name -> Files.exists(root.resolve(name)))) {
      // We delete leftovers from these, so they must be ours.
      throw new StoreException(root + " holds other data and no FORMAT file; give an empty folder");
    }
  }

  private static StoreException inUse(Path root) {
    return new StoreException(
        root + " is in use by another gateway; stop that one, or give another folder");
  }
}
