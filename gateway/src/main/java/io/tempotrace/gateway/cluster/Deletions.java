package io.tempotrace.gateway.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.IntConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Deletes a tenant's data here, and has a cluster's other processes drop what they hold of it. */
public final class Deletions {
  private static final Logger LOG = LoggerFactory.getLogger(Deletions.class);

  private final Cluster cluster;
  private final SpanStore store;
  private final IntConsumer forget;

  /** The marks that were acted on, by file name; each deletion writes a new random one. */
  private final Map<String, String> seen;

  /** {@code forget} drops all but the spans. */
  public Deletions(Cluster cluster, SpanStore store, IntConsumer forget) {
    this.cluster = cluster;
    this.store = store;
    this.forget = forget;
    this.seen = marks();
  }

  /** If it fails, calling it again finishes the job. */
  public synchronized void delete(int tenant) {
    store.forget(tenant);
    forget.accept(tenant);
    if (cluster.isShared()) {
      tellOthers(tenant);
    }
  }

  private void tellOthers(int tenant) {
    try {
      // Processes that are down or gone cannot do it themselves.
      for (Path process : DurableFiles.list(cluster.common("processes"), "")) {
        for (Path table : DurableFiles.list(process, "")) {
          DurableFiles.deleteTree(table.resolve("tenant=" + tenant));
        }
      }
      String mark = UUID.randomUUID().toString();
      DurableFiles.createDirectories(cluster.common("deletions"));
      DurableFiles.replaceShared(
          cluster.common("deletions").resolve(nameOf(tenant)), mark.getBytes(UTF_8));
      seen.put(nameOf(tenant), mark);
    } catch (IOException e) {
      throw new StoreException("cannot delete tenant " + tenant + " on the other processes", e);
    }
  }

  /** Acts on other processes' deletions. Never throws. */
  public synchronized void follow() {
    try {
      Map<String, String> marks = marks();
      for (int tenant = 0; tenant < Tenants.COUNT; tenant++) {
        String mark = marks.get(nameOf(tenant));
        if (mark != null && !mark.equals(seen.get(nameOf(tenant)))) {
          store.refresh();
          forget.accept(tenant);
          seen.put(nameOf(tenant), mark);
        }
      }
    } catch (RuntimeException e) {
      LOG.warn("cannot follow the deletion of tenants, and will try again: {}", e.toString());
    }
  }

  private Map<String, String> marks() {
    Map<String, String> marks = new HashMap<>();
    try {
      for (Path file :
          cluster.isShared()
              ? DurableFiles.list(cluster.common("deletions"), ".mark")
              : List.<Path>of()) {
        marks.put(file.getFileName().toString(), new String(Files.readAllBytes(file), UTF_8));
      }
    } catch (IOException e) {
      throw new StoreException("cannot read which tenants were deleted", e);
    }
    return marks;
  }

  private static String nameOf(int tenant) {
    return "tenant-" + tenant + ".mark";
  }
}
