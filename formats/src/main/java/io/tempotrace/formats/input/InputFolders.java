package io.tempotrace.formats.input;

import io.tempotrace.formats.text.TextInput;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Lists the files under the paths that a user gave. */
public final class InputFolders {
  /** A file, and whether the user named it rather than its folder. */
  public record Found(Path path, long bytes, boolean named) {}

  private InputFolders() {}

  /** Each file once, in a fixed order. Hidden files, such as macOS leaves, are passed over. */
  public static List<Found> list(List<Path> paths, InputListener listener) {
    Map<Path, Found> files = new LinkedHashMap<>();
    for (Path path : paths) {
      try {
        for (Found file : Files.isDirectory(path) ? walk(path, listener) : List.of(named(path))) {
          files.putIfAbsent(file.path().toAbsolutePath().normalize(), file);
        }
      } catch (IOException e) {
        listener.error(path + ": " + TextInput.describe(e));
      }
    }
    return List.copyOf(files.values());
  }

  private static Found named(Path path) throws IOException {
    long bytes = Files.size(path);
    if (!Files.isRegularFile(path)) {
      throw new IOException("not a regular file; save a pipe's output to a file first");
    }
    return new Found(path, bytes, true);
  }

  private static List<Found> walk(Path folder, InputListener listener) throws IOException {
    List<Found> files = new ArrayList<>();
    Files.walkFileTree(
        folder,
        Set.of(FileVisitOption.FOLLOW_LINKS),
        Integer.MAX_VALUE,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult preVisitDirectory(Path directory, BasicFileAttributes attributes) {
            return !directory.equals(folder) && isHidden(directory)
                ? FileVisitResult.SKIP_SUBTREE
                : FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            if (attributes.isRegularFile() && !isHidden(file)) {
              files.add(new Found(file, attributes.size(), false));
            }
            return FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException error) {
            if (!(error instanceof java.nio.file.FileSystemLoopException)) {
              listener.error(file + ": " + TextInput.describe(error));
            }
            return FileVisitResult.CONTINUE;
          }
        });
    files.sort(Comparator.comparing(Found::path));
    return files;
  }

  private static boolean isHidden(Path path) {
    String name = String.valueOf(path.getFileName());
    return name.startsWith(".") || name.equals("__MACOSX");
  }
}
