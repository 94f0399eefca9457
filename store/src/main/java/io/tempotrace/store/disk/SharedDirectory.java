package io.tempotrace.store.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.UUID;

/** A cluster's folder, checked for its format and for hard links. It has no lock. */
public final class SharedDirectory {
  public static final String FORMAT = "tempotrace-shared 1";

  /** In a process's own folder: the shared directory that it last used. */
  public static final String JOINED = "CLUSTER";

  private SharedDirectory() {}

  /** Creates it, or takes over the folder of a lone gateway that was stopped cleanly. */
  public static Path open(Path path) throws IOException {
    DurableFiles.createDirectories(path);
    Path root = path.toRealPath();
    Path file = root.resolve("FORMAT");
    if (!Files.exists(file)) {
      create(root, file);
    }
    String format = new String(Files.readAllBytes(file), UTF_8).strip();
    if (format.startsWith("tempotrace-data ")) {
      takeOver(root);
    } else if (!format.equals(FORMAT)) {
      throw new StoreException(
          "%s says \"%.40s\", but this release reads \"%s\"; use the release that wrote it, or a later one"
              .formatted(file, format, FORMAT));
    }
    return root;
  }

  /**
   * As {@link #open}, but a process never creates the directory that it has used before: it would
   * write into a bare mount point.
   */
  public static Path join(Path path, DataDirectory own) throws IOException {
    Path mark = own.resolve(JOINED);
    byte[] name = (path.toAbsolutePath().normalize() + "\n").getBytes(UTF_8);
    boolean known = Files.exists(mark) && Arrays.equals(Files.readAllBytes(mark), name);
    if (known && !Files.exists(path.resolve("FORMAT"))) {
      throw new StoreException(
          "the shared directory %s has no FORMAT file any more; mount it, or delete %s to start an empty one"
              .formatted(path, mark));
    }
    Path root = open(path);
    if (!known) {
      DurableFiles.replace(mark, name);
    }
    return root;
  }

  /** An unmounted directory looks like one without spans, and would take new ones. */
  public static void checkPresent(Path root) {
    if (!Files.exists(root.resolve("FORMAT"))) {
      throw new StoreException(
          "the shared directory " + root + " has no FORMAT file any more; mount it again");
    }
  }

  private static void create(Path root, Path file) throws IOException {
    // In this order, since another process writes FORMAT before any segment.
    if (Files.exists(root.resolve("segments")) && !Files.exists(file)) {
      throw new StoreException(root + " holds other data and no FORMAT file; give an empty folder");
    }
    Path temporary = root.resolve("FORMAT." + UUID.randomUUID());
    try {
      Files.writeString(temporary, FORMAT + "\n");
      DurableFiles.sync(temporary);
      Files.createLink(file, temporary);
      DurableFiles.sync(root);
    } catch (FileAlreadyExistsException anotherWasFirst) {
      return;
    } catch (FileSystemException | UnsupportedOperationException e) {
      throw new StoreException("the shared directory must be writable and have hard links", e);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  private static void takeOver(Path root) throws IOException {
    try (DataDirectory lone = DataDirectory.open(root)) {
      if (!DurableFiles.list(lone.resolve("log"), ".log").isEmpty()) {
        throw new StoreException(
            root
                + " has spans that are not sealed; start a lone gateway on it and stop that cleanly first");
      }
      DurableFiles.replace(lone.resolve("FORMAT"), (FORMAT + "\n").getBytes(UTF_8));
    }
  }
}
