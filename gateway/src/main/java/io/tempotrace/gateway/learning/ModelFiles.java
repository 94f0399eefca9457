package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.ModelException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's catalog and models on disk. Replacing the catalog commits a change. In a shared
 * folder, linking {@code catalog.<revision>.json} does, which only one process can.
 */
record ModelFiles(Path folder, boolean shared) {
  private static final Logger LOG = LoggerFactory.getLogger(ModelFiles.class);
  private static final String SUFFIX = ".model";
  private static final int KEPT_REVISIONS = 20;

  /** Which catalog was read. Number 0 is {@code catalog.json}, or none. */
  record Revision(int number, String stamp) {}

  /** Another process changed the catalog first. */
  static final class Overtaken extends RuntimeException {
    private static final long serialVersionUID = 1;

    Overtaken() {
      super("another process changed the models first");
    }
  }

  Revision latest() {
    try {
      int number = shared ? revisions().stream().reduce(0, Math::max) : 0;
      return new Revision(number, SharedFiles.stamp(catalog(number)));
    } catch (IOException e) {
      throw new StoreException("cannot read the catalog in " + folder, e);
    }
  }

  /** Empty if it is damaged; a copy is then kept beside it. */
  Optional<Catalog> readCatalog(Revision revision) {
    Path file = catalog(revision.number());
    try {
      try {
        return Optional.ofNullable(
            Files.exists(file)
                ? LineTable.JSON.readValue(Files.readAllBytes(file), Catalog.class)
                : Catalog.EMPTY);
      } catch (JsonProcessingException | java.io.CharConversionException e) {
        LOG.error("{} is damaged, so the rules decide alone", file);
        DurableFiles.replaceShared(
            folder.resolve("catalog.json.damaged"), Files.readAllBytes(file));
        return Optional.empty();
      }
    } catch (IOException e) {
      throw new StoreException("cannot read " + file, e);
    }
  }

  /** Above every number in use, also by a file that a crash or a lost catalog left unlisted. */
  int nextNumber(Catalog catalog) {
    try {
      return 1
          + Stream.concat(catalog.versions().stream().map(Version::number), stored().stream())
              .reduce(0, Math::max);
    } catch (IOException e) {
      throw new StoreException("cannot list " + folder, e);
    }
  }

  Model read(Version version) {
    try {
      return Model.decode(
          Files.readAllBytes(model(version.number())),
          Integer.toString(version.number()),
          version.labels());
    } catch (IOException e) {
      throw new ModelException(
          e instanceof NoSuchFileException ? "its file is missing" : "its file cannot be read");
    }
  }

  void write(int number, Model model) {
    write(model(number), model.encode());
  }

  /** Throws {@link Overtaken} unless {@code base} was the latest. */
  Revision write(Catalog catalog, Revision base) {
    int number = shared ? base.number() + 1 : 0;
    try {
      if (shared && !latest().equals(base)) {
        throw new Overtaken();
      }
      write(catalog(number), LineTable.JSON.writeValueAsBytes(catalog));
      if (shared) {
        // After a long stall, the name may have been free only because it was cleaned away.
        if (latest().number() >= number + KEPT_REVISIONS) {
          throw new Overtaken();
        }
        for (int old : revisions()) {
          if (old <= number - KEPT_REVISIONS) {
            Files.deleteIfExists(catalog(old));
          }
        }
      }
      return new Revision(number, SharedFiles.stamp(catalog(number)));
    } catch (IOException e) {
      throw new StoreException("cannot write " + catalog(number), e);
    }
  }

  /**
   * Deletes the unlisted models below the deployed one; another process may be adding one above.
   */
  void sweep(Catalog catalog) {
    try {
      for (int number : stored()) {
        if (number < catalog.deployed() && catalog.find(number).isEmpty()) {
          Files.deleteIfExists(model(number));
        }
      }
    } catch (IOException e) {
      LOG.warn("cannot delete old models in {}: {}", folder, e.getMessage());
    }
  }

  private void write(Path file, byte[] content) {
    try {
      DurableFiles.createDirectories(folder);
      if (!shared) {
        DurableFiles.replace(file, content);
      } else if (!SharedFiles.create(file, content)) {
        throw new Overtaken();
      }
    } catch (IOException e) {
      throw new StoreException("cannot write " + file, e);
    }
  }

  private List<Integer> stored() throws IOException {
    return numbers("", SUFFIX);
  }

  private List<Integer> revisions() throws IOException {
    return numbers("catalog.", ".json");
  }

  private List<Integer> numbers(String prefix, String suffix) throws IOException {
    return DurableFiles.list(folder, suffix).stream()
        .map(file -> file.getFileName().toString().replace(suffix, "").replace(prefix, ""))
        .filter(name -> name.matches("[1-9][0-9]{0,8}"))
        .map(Integer::valueOf)
        .toList();
  }

  private Path catalog(int revision) {
    return folder.resolve(revision == 0 ? "catalog.json" : "catalog." + revision + ".json");
  }

  private Path model(int number) {
    return folder.resolve(number + SUFFIX);
  }
}
