package io.tempotrace.store.table;

import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Where a table beside the spans lies. Each process writes its own folder, and reads them all.
 *
 * @param others the same folder of a cluster's other processes, also of those that are gone
 * @param leads whether this process should expire the others' files now
 * @param hasRoom false while new rows must be refused
 */
public record Place(
    Path own,
    boolean shared,
    Supplier<List<Path>> others,
    BooleanSupplier leads,
    BooleanSupplier hasRoom) {

  public static Place alone(Path folder) {
    return new Place(folder, false, List::of, () -> true, () -> true);
  }

  /** The folder of this name within each. It need not exist. */
  public Place resolve(String name) {
    return new Place(
        own.resolve(name),
        shared,
        () -> others.get().stream().map(other -> other.resolve(name)).toList(),
        leads,
        hasRoom);
  }

  /** Every process's folder, in the same order on each. */
  public List<Path> all() {
    return Stream.concat(Stream.of(own), others.get().stream()).sorted().toList();
  }

  public void requireRoom() throws IOException {
    if (!hasRoom.getAsBoolean()) {
      throw new IOException("the disk is full, or retention.max_disk is reached");
    }
  }

  /** Deletes every process's folder. */
  public void delete() throws IOException {
    for (Path folder : all()) {
      try {
        DurableFiles.deleteTree(folder);
      } catch (NoSuchFileException | java.nio.file.DirectoryNotEmptyException e) {
        DurableFiles.deleteTree(folder); // Another process was deleting or writing there too.
      }
    }
  }

  /** As {@link DurableFiles#list}, of a folder that another process may be deleting. */
  public static List<Path> list(Path folder, String suffix) throws IOException {
    try {
      return DurableFiles.list(folder, suffix);
    } catch (NoSuchFileException e) {
      return List.of();
    }
  }
}
