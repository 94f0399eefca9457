package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.ModelException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One tenant's catalog and models on disk. Replacing the catalog commits a change. */
record ModelFiles(Path folder) {
  private static final Logger LOG = LoggerFactory.getLogger(ModelFiles.class);
  private static final String SUFFIX = ".model";

  /** Empty if it is damaged; a copy is then kept beside it. */
  Optional<Catalog> readCatalog() {
    try {
      try {
        return Optional.ofNullable(
            Files.exists(catalog())
                ? LineTable.JSON.readValue(Files.readAllBytes(catalog()), Catalog.class)
                : Catalog.EMPTY);
      } catch (JsonProcessingException | java.io.CharConversionException e) {
        LOG.error("{} is damaged, so the rules decide alone", catalog());
        Files.copy(
            catalog(), folder.resolve("catalog.json.damaged"), StandardCopyOption.REPLACE_EXISTING);
        return Optional.empty();
      }
    } catch (IOException e) {
      throw new StoreException("cannot read " + catalog(), e);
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
    try {
      DurableFiles.replace(model(number), model.encode());
    } catch (IOException e) {
      throw new StoreException("cannot write " + model(number), e);
    }
  }

  void write(Catalog catalog) {
    try {
      DurableFiles.replace(catalog(), LineTable.JSON.writeValueAsBytes(catalog));
    } catch (IOException e) {
      throw new StoreException("cannot write " + catalog(), e);
    }
  }

  /** Deletes the models that the catalog does not list. */
  void sweep(Catalog catalog) {
    try {
      for (int number : stored()) {
        if (catalog.find(number).isEmpty()) {
          Files.delete(model(number));
        }
      }
    } catch (IOException e) {
      LOG.warn("cannot delete old models in {}: {}", folder, e.getMessage());
    }
  }

  private List<Integer> stored() throws IOException {
    return DurableFiles.list(folder, SUFFIX).stream()
        .map(file -> file.getFileName().toString().replace(SUFFIX, ""))
        .filter(name -> name.matches("[1-9][0-9]{0,8}"))
        .map(Integer::valueOf)
        .toList();
  }

  private Path catalog() {
    return folder.resolve("catalog.json");
  }

  private Path model(int number) {
    return folder.resolve(number + SUFFIX);
  }
}
