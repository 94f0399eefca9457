package io.tempotrace.store.disk;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.UUID;

/** What processes that share a folder need in place of locks, which a stalled one would keep. */
public final class SharedFiles {
  private SharedFiles() {}

  /** Creates the file whole, unless it exists. Of several processes that try, one succeeds. */
  public static boolean create(Path file, byte[] content) throws IOException {
    Path temporary = file.resolveSibling(file.getFileName() + "." + UUID.randomUUID() + ".tmp");
    try {
      Files.write(temporary, content);
      DurableFiles.sync(temporary);
      try {
        Files.createLink(file, temporary);
      } catch (FileAlreadyExistsException e) {
        if (!Files.isSameFile(file, temporary)) { // NFS may repeat a link that worked.
          return false;
        }
      }
      DurableFiles.sync(DurableFiles.parentOf(file));
      return true;
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  /** Differs once the file has been changed, replaced or deleted. */
  public static String stamp(Path file) throws IOException {
    // Opening it makes NFS ask the server, and not its cache of attributes.
    try (FileChannel channel = FileChannel.open(file)) {
      BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
      return now.fileKey() + " " + now.lastModifiedTime() + " " + channel.size();
    } catch (NoSuchFileException e) {
      return "";
    }
  }
}
