package io.tempotrace.gateway.learning;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Where labels and models lie. For a lone process, all in one folder.
 *
 * @param common has the models
 * @param own has the labels that were given to this process
 * @param others gives those of the other processes
 */
public record LearningFolders(Path common, Path own, Supplier<List<Path>> others) {
  public static LearningFolders lone(Path folder) {
    return new LearningFolders(folder, folder, List::of);
  }

  boolean isShared() {
    return !common.equals(own);
  }

  LearningFolders of(int tenant) {
    String name = "tenant=" + tenant;
    return new LearningFolders(
        common.resolve(name),
        own.resolve(name),
        () -> others.get().stream().map(folder -> folder.resolve(name)).toList());
  }

  Path ownLabels() {
    return labelsIn(own);
  }

  List<Path> labelFiles() {
    return Stream.concat(Stream.of(own), others.get().stream())
        .map(LearningFolders::labelsIn)
        .filter(Files::exists)
        .toList();
  }

  void delete() {
    try {
      // Labels first, so that nothing is trained on them again.
      for (Path folder : Stream.concat(others.get().stream(), Stream.of(own, common)).toList()) {
        DurableFiles.deleteTree(folder);
      }
    } catch (IOException e) {
      throw new StoreException("cannot delete the labels and models", e);
    }
  }

  private static Path labelsIn(Path folder) {
    return folder.resolve("labels.jsonl");
  }
}
