package io.tempotrace.gateway.diagnosis;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.svd.baseline.Baselines;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Each tenant's baselines, kept over a restart. In a cluster the leader learns and saves them, and
 * the others read its files. Thread-safe; calls block.
 */
public final class BaselineFiles {
  private static final Logger LOG = LoggerFactory.getLogger(BaselineFiles.class);

  private final Path folder;
  private final boolean shared;
  private final BooleanSupplier leads;
  private final Map<Integer, Baselines> loaded = new ConcurrentHashMap<>();

  /** Of each file, as it was when this process last read or wrote it. */
  private final Map<Integer, String> stamps = new ConcurrentHashMap<>();

  private final Set<Integer> unsaved = ConcurrentHashMap.newKeySet();
  private volatile boolean leading;
  private boolean failing;

  public BaselineFiles(Path folder) {
    this(folder, false, () -> true);
  }

  public BaselineFiles(Path folder, boolean shared, BooleanSupplier leads) {
    this.folder = folder;
    this.shared = shared;
    this.leads = leads;
    this.leading = leads.getAsBoolean();
  }

  public Baselines of(int tenant) {
    return loaded.computeIfAbsent(tenant, this::load);
  }

  /** Whether this process is the one to learn. A new leader goes on from the files. */
  boolean learns() {
    if (leading != leads.getAsBoolean()) {
      changeRole();
    }
    return leading;
  }

  void changed(int tenant) {
    unsaved.add(tenant);
  }

  /** Writes what was learnt here, and takes up what another process has written. */
  public synchronized void save() {
    boolean learns = learns();
    for (int tenant : List.copyOf(loaded.keySet())) {
      boolean changed = unsaved.remove(tenant) && learns;
      try {
        if (changed) {
          write(tenant);
          failing = false;
        } else if (shared && !SharedFiles.stamp(file(tenant)).equals(stamps.get(tenant))) {
          loaded.remove(tenant);
        }
      } catch (IOException e) {
        if (changed) {
          unsaved.add(tenant);
        }
        if (!failing) {
          LOG.warn("cannot keep the baselines on disk, and will try again: {}", e.toString());
        }
        failing = true;
      }
    }
  }

  public synchronized void forget(int tenant) {
    try {
      Files.deleteIfExists(file(tenant));
    } catch (IOException e) {
      throw new StoreException("cannot delete the baselines", e);
    }
    loaded.remove(tenant);
    unsaved.remove(tenant);
  }

  private synchronized void changeRole() {
    boolean now = leads.getAsBoolean();
    if (leading != now) {
      loaded.clear();
      unsaved.clear();
      leading = now;
    }
  }

  private void write(int tenant) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    of(tenant).writeTo(new DataOutputStream(bytes));
    DurableFiles.createDirectories(folder);
    if (shared) {
      DurableFiles.replaceShared(file(tenant), bytes.toByteArray());
      stamps.put(tenant, SharedFiles.stamp(file(tenant)));
    } else {
      DurableFiles.replace(file(tenant), bytes.toByteArray());
    }
  }

  private Baselines load(int tenant) {
    try {
      stamps.put(tenant, SharedFiles.stamp(file(tenant)));
      try (InputStream in = new BufferedInputStream(Files.newInputStream(file(tenant)))) {
        return Baselines.readFrom(new DataInputStream(in));
      }
    } catch (NoSuchFileException e) {
      return new Baselines();
    } catch (IOException e) {
      LOG.warn(
          "{} is unreadable, so its baselines are learnt afresh: {}", file(tenant), e.toString());
      return new Baselines();
    }
  }

  private Path file(int tenant) {
    return folder.resolve("tenant-" + tenant + ".bin");
  }
}
