package io.tempotrace.gateway.switches;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import p4.v1.P4RuntimeOuterClass.ForwardingPipelineConfig;

/**
 * The desired state on disk: pipelines and entries files named by their hash, and one manifest.
 * Replacing the manifest commits a whole roll-out, so one that a crash cuts short is undone.
 */
final class DesiredFiles {
  private static final Logger LOG = LoggerFactory.getLogger(DesiredFiles.class);
  private static final String MANIFEST = "manifest.properties";

  private final Path folder;
  private Properties manifest = new Properties();

  // Switches share files, and so what is parsed from them.
  private final Map<String, Pipeline> pipelines = new HashMap<>();
  private final Map<String, EntriesFile> entries = new HashMap<>();

  DesiredFiles(Path folder) {
    this.folder = folder;
    try (InputStream in = Files.newInputStream(folder.resolve(MANIFEST))) {
      manifest.load(in);
    } catch (NoSuchFileException e) {
      LOG.debug("no switch has been programmed yet");
    } catch (IOException | IllegalArgumentException e) {
      throw new StoreException("cannot read " + folder.resolve(MANIFEST), e);
    }
  }

  synchronized @Nullable Desired read(String name) throws IOException {
    String pipeline = manifest.getProperty(name + "/pipeline");
    String file = manifest.getProperty(name + "/entries");
    if (pipeline == null || file == null) {
      return null;
    }
    if (!pipelines.containsKey(pipeline)) {
      pipelines.put(pipeline, Pipeline.of(ForwardingPipelineConfig.parseFrom(content(pipeline))));
    }
    if (!entries.containsKey(file)) {
      entries.put(file, new EntriesFile(new String(content(file), UTF_8)));
    }
    return Desired.of(
        name, requireNonNull(pipelines.get(pipeline)), requireNonNull(entries.get(file)));
  }

  /** The id of the last take-over, or 0. A switch remembers it, so a lower one would never win. */
  synchronized BigInteger electionId(String name) {
    String id = manifest.getProperty(name + "/election_id", "");
    return id.matches("[0-9]+") ? new BigInteger(id) : BigInteger.ZERO;
  }

  synchronized void saveElectionId(String name, BigInteger id) throws IOException {
    commit(Map.of(name + "/election_id", id.toString()));
  }

  synchronized void save(Map<String, Desired> switches) throws IOException {
    DurableFiles.createDirectories(folder);
    Map<String, String> changes = new HashMap<>();
    IdentityHashMap<Object, String> written = new IdentityHashMap<>();
    for (Map.Entry<String, Desired> one : switches.entrySet()) {
      Desired desired = one.getValue();
      if (!written.containsKey(desired.pipeline())) {
        written.put(
            desired.pipeline(), write(desired.pipeline().config().toByteArray(), ".pipeline"));
      }
      if (!written.containsKey(desired.file())) {
        written.put(desired.file(), write(desired.file().text().getBytes(UTF_8), ".yaml"));
      }
      changes.put(one.getKey() + "/pipeline", written.get(desired.pipeline()));
      changes.put(one.getKey() + "/entries", written.get(desired.file()));
    }
    commit(changes);
    pipelines.clear();
    entries.clear();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        String name = file.getFileName().toString();
        if (name.matches("\\p{XDigit}{64}\\..*") && !manifest.containsValue(name)) {
          Files.delete(file);
        }
      }
    } catch (IOException e) {
      LOG.warn("cannot delete unused pipelines in {}: {}", folder, e.toString());
    }
  }

  private void commit(Map<String, String> changes) throws IOException {
    Properties next = new Properties();
    next.putAll(manifest);
    next.putAll(changes);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    next.store(bytes, null);
    DurableFiles.createDirectories(folder);
    DurableFiles.replace(folder.resolve(MANIFEST), bytes.toByteArray());
    manifest = next;
  }

  private String write(byte[] content, String suffix) throws IOException {
    String name = hash(content) + suffix;
    DurableFiles.replace(folder.resolve(name), content);
    return name;
  }

  private byte[] content(String name) throws IOException {
    byte[] content = Files.readAllBytes(folder.resolve(name));
    if (!name.startsWith(hash(content))) {
      throw new IOException(name + " is damaged");
    }
    return content;
  }

  private static String hash(byte[] content) {
    return HexFormat.of().formatHex(Pipeline.sha256().digest(content));
  }
}
