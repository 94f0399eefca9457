package io.tempotrace.gateway.sampling;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Has Tier 3 begin and end on all of a cluster's processes, whichever saw the anomaly. One thread.
 */
public final class TierFiles {
  private static final String NAME = "tier3.bin";
  private static final int BYTES = Tenants.COUNT * Long.BYTES;

  private final Tiers tiers;
  private final Path own;
  private final Supplier<List<Path>> others;
  private byte[] written = new byte[0];

  public TierFiles(Tiers tiers, Path own, Supplier<List<Path>> others) {
    this.tiers = tiers;
    this.own = own;
    this.others = others;
  }

  /**
   * Reads until when the others hold each tenant in Tier 3, and writes the same of this process.
   */
  public void exchange() {
    try {
      long[] untilNs = new long[Tenants.COUNT];
      for (Path folder : others.get()) {
        Path file = folder.resolve(NAME);
        ByteBuffer theirs =
            ByteBuffer.wrap(Files.exists(file) ? Files.readAllBytes(file) : new byte[0]);
        if (theirs.capacity() == BYTES) {
          Arrays.setAll(
              untilNs, tenant -> Math.max(untilNs[tenant], theirs.getLong(tenant * Long.BYTES)));
        }
      }
      tiers.heldElsewhere(untilNs);

      ByteBuffer ours = ByteBuffer.allocate(BYTES);
      IntStream.range(0, Tenants.COUNT).forEach(tenant -> ours.putLong(tiers.heldUntilNs(tenant)));
      if (!Arrays.equals(ours.array(), written)) {
        DurableFiles.createDirectories(own);
        DurableFiles.replace(own.resolve(NAME), ours.array());
        written = ours.array();
      }
    } catch (IOException e) {
      throw new StoreException("cannot share the sampling tiers", e);
    }
  }
}
