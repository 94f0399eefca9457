package io.tempotrace.gateway.sampling;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Each tenant's sampling seed: random, so that none follows from another, and kept for good. */
public final class Seeds {
  private static final int BYTES = Tenants.COUNT * Long.BYTES;

  private final Path file;
  private final boolean shared;
  private @Nullable ByteBuffer seeds;

  public Seeds(Path folder) {
    this(folder, false);
  }

  /** In a shared folder, the first process to need them draws them for all. */
  public Seeds(Path folder, boolean shared) {
    this.shared = shared;
    this.file = folder.resolve("seeds.bin");
  }

  /** Blocks the first time. */
  synchronized long of(int tenant) {
    if (seeds == null) {
      try {
        if (!Files.exists(file) || Files.size(file) != BYTES) {
          byte[] fresh = new byte[BYTES];
          new java.security.SecureRandom().nextBytes(fresh);
          DurableFiles.createDirectories(DurableFiles.parentOf(file));
          if (!shared) {
            DurableFiles.replace(file, fresh);
          } else if (!SharedFiles.create(file, fresh) && Files.size(file) != BYTES) {
            DurableFiles.replaceShared(file, fresh);
          }
        }
        seeds = ByteBuffer.wrap(Files.readAllBytes(file));
      } catch (IOException e) {
        throw new StoreException("cannot keep the sampling seeds", e);
      }
    }
    return seeds.getLong(tenant * Long.BYTES);
  }
}
