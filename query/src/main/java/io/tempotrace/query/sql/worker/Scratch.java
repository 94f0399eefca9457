package io.tempotrace.query.sql.worker;

import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where exports overflow to: a folder for each, named by us and never by a query. */
public final class Scratch {
  private static final Logger LOG = LoggerFactory.getLogger(Scratch.class);

  private final Path root;

  /** Takes the folder over, and removes what a crash left in it. */
  public Scratch(Path root) {
    this.root = root.toAbsolutePath();
    remove(this.root);
  }

  Path create() {
    try {
      return Files.createTempDirectory(Files.createDirectories(root), "export");
    } catch (IOException e) {
      throw new StoreException("cannot make a folder in " + root, e);
    }
  }

  static void remove(Path folder) {
    if (!Files.exists(folder)) {
      return;
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    } catch (IOException | UncheckedIOException e) {
      LOG.warn("{} stays until the next start: {}", folder, e.toString());
    }
  }
}
