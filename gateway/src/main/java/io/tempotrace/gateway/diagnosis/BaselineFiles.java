package io.tempotrace.gateway.diagnosis;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.svd.baseline.Baselines;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Each tenant's baselines, kept over a restart. Thread-safe; calls block. */
public final class BaselineFiles {
  private static final Logger LOG = LoggerFactory.getLogger(BaselineFiles.class);

  private final Path folder;
  private final Map<Integer, Baselines> loaded = new ConcurrentHashMap<>();
  private final Set<Integer> unsaved = ConcurrentHashMap.newKeySet();
  private boolean failing;

  public BaselineFiles(Path folder) {
    this.folder = folder;
  }

  public Baselines of(int tenant) {
    return loaded.computeIfAbsent(tenant, this::load);
  }

  void changed(int tenant) {
    unsaved.add(tenant);
  }

  public synchronized void save() {
    for (int tenant : List.copyOf(unsaved)) {
      unsaved.remove(tenant);
      try {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        of(tenant).writeTo(new DataOutputStream(bytes));
        DurableFiles.createDirectories(folder);
        DurableFiles.replace(file(tenant), bytes.toByteArray());
        failing = false;
      } catch (IOException e) {
        unsaved.add(tenant);
        if (!failing) {
          LOG.warn("cannot save the baselines, and will try again: {}", e.toString());
        }
        failing = true;
      }
    }
  }

  private Baselines load(int tenant) {
    try (DataInputStream in =
        new DataInputStream(new BufferedInputStream(Files.newInputStream(file(tenant))))) {
      return Baselines.readFrom(in);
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
