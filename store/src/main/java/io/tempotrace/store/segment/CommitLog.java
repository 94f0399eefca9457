package io.tempotrace.store.segment;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Numbered commits in a shared folder. A hard link fails if its name is taken, also on NFS, so of
 * the writers that try one number exactly one wins, and no lock is held that a stalled one could
 * keep.
 */
final class CommitLog {
  /** A reader starts from the last whole commit, so older ones can go. */
  static final int WHOLE_EVERY = 100;

  private static final ObjectMapper JSON = new ObjectMapper();

  private final Path folder;

  CommitLog(Path folder) {
    this.folder = folder;
  }

  /** Zero if there is none. */
  long latest() throws IOException {
    return versions().stream().max(Comparator.naturalOrder()).orElse(0L);
  }

  @Nullable Commit read(long version) throws IOException {
    try {
      return JSON.readValue(Files.readAllBytes(file(version)), Commit.class);
    } catch (NoSuchFileException e) {
      return null;
    } catch (JsonProcessingException e) {
      throw new StoreException(
          file(version) + " is damaged; restore the shared directory from a backup");
    }
  }

  /** From the last whole commit to this one, or null if they were cleaned away meanwhile. */
  @Nullable List<Commit> upTo(long version) throws IOException {
    Deque<Commit> commits = new ArrayDeque<>();
    while (commits.isEmpty() || !commits.getFirst().whole()) {
      Commit commit = read(version - commits.size());
      if (commit == null) {
        if (latest() == version) {
          throw new StoreException(
              file(version - commits.size())
                  + " is missing; restore the shared directory from a backup");
        }
        return null;
      }
      commits.addFirst(commit);
    }
    return List.copyOf(commits);
  }

  /**
   * Whether this commit is still here. Old ones go in order, so if it is, the next number has never
   * been freed, and what has that number is the true successor.
   */
  boolean holds(long version, String id) throws IOException {
    if (version == 0) {
      return latest() < 2 * WHOLE_EVERY;
    }
    try (InputStream in = Files.newInputStream(file(version))) {
      return new String(in.readNBytes(64), UTF_8).contains(id);
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  /** Returns false if another commit has the number. */
  boolean append(long version, Commit commit) throws IOException {
    DurableFiles.createDirectories(folder);
    Path temporary = folder.resolve(commit.id() + ".tmp");
    try {
      Files.write(temporary, JSON.writeValueAsBytes(commit));
      DurableFiles.sync(temporary);
      Files.createLink(file(version), temporary);
    } catch (FileAlreadyExistsException e) {
      if (!holds(version, commit.id())) { // NFS says so too when it repeats a link that worked.
        return false;
      }
    } finally {
      Files.deleteIfExists(temporary);
    }
    sync();
    return true;
  }

  /** Makes durable what another writer linked and was killed before it could sync. */
  void sync() throws IOException {
    if (Files.isDirectory(folder)) {
      DurableFiles.sync(folder);
    }
  }

  void deleteBefore(long version) throws IOException {
    for (long old : versions()) {
      if (old < version) {
        Files.deleteIfExists(file(old));
      }
    }
  }

  List<Path> temporaries() throws IOException {
    return DurableFiles.list(folder, ".tmp");
  }

  private List<Long> versions() throws IOException {
    return DurableFiles.list(folder, ".json").stream()
        .map(file -> file.getFileName().toString())
        .filter(name -> name.matches("[0-9]{18}\\.json"))
        .map(name -> Long.parseLong(name.substring(0, 18)))
        .toList();
  }

  private Path file(long version) {
    return folder.resolve("%018d.json".formatted(version));
  }
}
