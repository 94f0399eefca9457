package io.tempotrace.gateway.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.gateway.config.ClusterOptions;
import io.tempotrace.gateway.config.ClusterRole;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * This process's place among the others. A lone process has one too: it does everything, and leads.
 */
public final class Cluster {
  private final Path data;
  private final @Nullable Path shared;
  private final ClusterOptions options;
  private final List<Consumer<Boolean>> listeners = new ArrayList<>();
  private @Nullable String process;
  private volatile boolean leading;

  public Cluster(Path data, ClusterOptions options) {
    this.data = data.toAbsolutePath();
    this.shared = options.shared() == null ? null : options.shared().toAbsolutePath();
    this.options = options;
    this.leading = shared == null;
  }

  /** Call before anything else, since it checks and locks the folders. */
  public SpanStore openStore(StoreOptions store) {
    if (!(isShared() && has(ClusterRole.INGEST)) && hasBufferedSpans()) {
      throw new StoreException(
          data.resolve("buffer")
              + " holds acknowledged spans that Kafka lacks; start with the ingest role until it has drained");
    }
    return shared == null
        ? SpanStore.open(data, store)
        : SpanStore.openShared(data, shared, store, this::leads);
  }

  public boolean isShared() {
    return shared != null;
  }

  public boolean has(ClusterRole role) {
    return options.roles().contains(role);
  }

  /** Within which an acknowledged span is visible. */
  public Duration delay() {
    return shared == null ? Duration.ZERO : options.delay();
  }

  /** An id that lasts as long as the data folder. */
  public synchronized String process() {
    if (process == null) {
      Path file = data.resolve("PROCESS");
      try {
        if (!Files.exists(file)) {
          DurableFiles.replace(file, (UUID.randomUUID() + "\n").getBytes(UTF_8));
        }
        process = UUID.fromString(Files.readString(file).strip()).toString();
      } catch (IOException | IllegalArgumentException e) {
        throw new StoreException("cannot read this process's id from " + file, e);
      }
    }
    return process;
  }

  /** A stalled former leader may believe so for a moment, so two at once must do no harm. */
  public boolean leads() {
    return leading;
  }

  public synchronized void setLeading(boolean leads) {
    if (leading != leads) {
      leading = leads;
      listeners.forEach(listener -> listener.accept(leads));
    }
  }

  /** Tells of each later change, on the thread that makes it; the listener must be quick. */
  public synchronized void onLeading(Consumer<Boolean> listener) {
    listeners.add(listener);
  }

  /** The one folder of this name that all processes use. */
  public Path common(String name) {
    return real(shared == null ? data : shared).resolve(name);
  }

  /** The folder of this name that only this process writes, and all read. */
  public Path own(String name) {
    return shared == null ? common(name) : common("processes").resolve(process()).resolve(name);
  }

  /** What {@link #own} is to the other processes, also to those that are gone. Blocks. */
  public List<Path> others(String name) {
    if (shared == null) {
      return List.of();
    }
    try {
      // The shared directory may have been a lone gateway's.
      return Stream.concat(
              Stream.of(real(shared)), DurableFiles.list(common("processes"), "").stream())
          .map(folder -> folder.resolve(name))
          .filter(folder -> !folder.equals(own(name)) && Files.isDirectory(folder))
          .toList();
    } catch (IOException e) {
      throw new StoreException("cannot list the cluster's processes", e);
    }
  }

  /** DuckDB is allowed files by their real paths. */
  private static Path real(Path folder) {
    try {
      return folder.toRealPath();
    } catch (IOException e) {
      throw new StoreException("cannot find " + folder, e);
    }
  }

  private boolean hasBufferedSpans() {
    try {
      return !DurableFiles.list(data.resolve("buffer"), ".log").isEmpty();
    } catch (IOException e) {
      throw new StoreException("cannot read " + data, e);
    }
  }
}
